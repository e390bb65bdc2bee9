//! The row sequence and the column sequence of an array: which row, and which column, holds each number.

use filbert_discover::interspersion::{Rule, SEQUENCE_MARKS, SEQUENCE_STEP};
use filbert_task::MinimalRepresentation;

use super::method::Proved;
use super::proof::{Prover, Refutation, Script};
use crate::automaton::Automaton;
use crate::count::Count;
use crate::error::{Error, Result, fail};
use crate::session::Session;

/// What the script calls the first column.
const GIVEN: &str = "first_column";

impl Session {
    /// Proves that two counts are the row sequence and the column sequence of an array. It gives a least linear
    /// representation of each, which reads Zeckendorf's digits. `proved` is what [`Self::interspersion`] found for `rule`.
    ///
    /// ```
    /// use filbert::{Session, interspersion::Rule};
    ///
    /// let (mut session, rule) = (Session::new(), Rule::named("wythoff").unwrap());
    /// let wythoff = session.interspersion(&rule, None)?;
    /// let [rows, _columns] = session.row_and_column_sequences(&rule, &wythoff)?;
    /// assert_eq!(rows.start.len(), 7);
    /// # Ok::<(), filbert::Error>(())
    /// ```
    pub fn row_and_column_sequences(
        &mut self,
        rule: &Rule,
        proved: &Proved,
    ) -> Result<[MinimalRepresentation; 2]> {
        let mut prover = Prover::new(self);
        let given = Some((GIVEN, proved.first_column.artifact.clone()));
        let label = "the script of the sequences".to_owned();
        let results = prover.run(Script { label, text: rule.sequences_of(GIVEN), given })?;
        if let Some(Refutation { cause, .. }) = results.refutation(&[SEQUENCE_STEP])? {
            fail!("the sequences are not proved: {cause}");
        }
        let [rows, columns] =
            SEQUENCE_MARKS.map(|name| prover.automaton(&results, name).map(|marks| (name, marks)));
        let mut representation = |(name, marks): (&str, _)| {
            let marks = Automaton::new(name, marks, &["m", "n"].map(String::from), self.bounds.clone());
            let counts = self.count(&marks, &Count::by("n").representation())?;
            counts.representation.ok_or_else(|| Error::new("the counts have no representation"))
        };
        Ok([representation(rows?)?, representation(columns?)?])
    }
}

//! Steps 1 and 2: terms by mex, then an automaton for them, until one is proved.

use filbert_automata::{Artifact, Kind};
use filbert_discover::interspersion::{
    Array, RULE, Rule, RuleFault, SCREENING_STEPS, first_column, screening_of,
};
use filbert_discover::{Conclusion, Terms, guess};

use super::proof::{Proof, Prover, Refutation, Script};
use crate::automaton::Automaton;
use crate::error::{Error, Result, fail};
use crate::evidence::Evidence;
use crate::session::Session;

/// What the proof calls a guess.
const GUESSED: &str = "guessed";

/// How many rows each try computes.
const ROWS: [u32; 5] = [500, 2_000, 8_000, 32_000, 128_000];

/// How to get the automaton that is then proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Learn it from terms, taking more of them while the proof fails.
    Guess,
    /// Build it from the rule.
    Direct,
}

/// An array whose automaton has been proved right.
#[non_exhaustive]
pub struct Proved {
    /// Accepts each row's number with its first entry.
    pub first_column: Automaton,
    /// Gives any entry, and the place of any number.
    pub array: Array,
    /// How the automaton was found.
    pub method: Method,
    /// How many rows were computed by mex.
    pub rows: u32,
    /// How many guesses fitted their terms and failed the proof.
    pub refuted: usize,
    /// Why the rule may have been read as other than it was meant.
    pub warnings: Vec<String>,
    /// Whether every step of the proof has passed the checker.
    pub certified: bool,
}

impl Session {
    /// Finds the automaton of the array of `rule`, and proves it. With no `method` it guesses, and builds the
    /// automaton directly if that fails.
    ///
    /// ```
    /// use filbert::interspersion::Rule;
    ///
    /// let wythoff = filbert::Session::new().interspersion(&Rule::named("wythoff").unwrap(), None)?;
    /// assert_eq!(wythoff.array.entry(&2.into(), 3), Some(11.into()));
    /// # Ok::<(), filbert::Error>(())
    /// ```
    pub fn interspersion(&mut self, rule: &Rule, method: Option<Method>) -> Result<Proved> {
        let mut prover = Prover::new(self);
        let Found { proof, method, rows, refuted } = find(&mut prover, rule, method)?;
        let warnings = prover.warnings;
        let first_column = Automaton::new("col1", proof.first_column, &[], self.bounds.clone());
        let certified = self.evidence != Evidence::None;
        Ok(Proved { first_column, array: proof.array, method, rows, refuted, warnings, certified })
    }
}

struct Found {
    proof: Proof,
    method: Method,
    rows: u32,
    refuted: usize,
}

fn find(prover: &mut Prover<'_>, rule: &Rule, chosen: Option<Method>) -> Result<Found> {
    let script = |text, given| Script { label: "the script of the array".to_owned(), text, given };
    let results = prover.run(script(rule.script(), None))?;
    prover.heed(&results);
    let second_entry = prover.automaton(&results, RULE)?;
    let terms = |rows| {
        first_column(second_entry.automaton(), rows).map_err(|fault| match fault {
            RuleFault::Tracks => Error::new(fault),
            _ => Error::new(format_args!("the rule gives no interspersion: {fault}")),
        })
    };
    let mut rows = ROWS[0];
    terms(rows)?;

    let mut refuted: Vec<(Artifact, Refutation)> = Vec::new();
    for more in ROWS.into_iter().filter(|_| chosen != Some(Method::Direct)) {
        rows = more;
        let column = Terms { offset: 0.into(), values: terms(rows)?.into_iter().map(Into::into).collect() };
        let track = &second_entry.automaton().alphabet().tracks()[0];
        let Session { engine, bounds, .. } = &mut *prover.session;
        let guesses = engine.within(bounds, |budget| guess(&column, track, Kind::Relation, budget))?;
        let guesses = guesses.map_err(Error::new)?;
        let Conclusion::Guess(guessed) = guesses.conclusion else { continue };
        if refuted.iter().any(|(known, _)| known.digest() == guessed.digest()) {
            continue;
        }
        let on_guess = |text| script(text, Some((GUESSED, guessed.clone())));
        let verdict = match prover.run(on_guess(screening_of(GUESSED)))?.refutation(SCREENING_STEPS)? {
            Some(refutation) => Err(refutation),
            None => prover.prove(on_guess(rule.proof_of(GUESSED)))?,
        };
        match verdict {
            Ok(proof) => return Ok(Found { proof, method: Method::Guess, rows, refuted: refuted.len() }),
            Err(refutation) => refuted.push((guessed, refutation)),
        }
    }
    if chosen == Some(Method::Guess) {
        let last = refuted
            .last()
            .map(|(_, last)| format!(", and the last fails step {}: {}", last.step, last.cause));
        fail!("no guess from up to {rows} terms is proved{}; try --method direct", last.unwrap_or_default());
    }
    match prover.prove(script(rule.construction_and_proof(), None))? {
        Ok(proof) => Ok(Found { proof, method: Method::Direct, rows, refuted: refuted.len() }),
        // The construction is right for every rule that gives an interspersion, and the terms showed no fault.
        Err(Refutation { step, cause }) => fail!(
            "the rule gives no interspersion: after row {rows}, it lets some row go on with other than exactly \
             one of ⌊αx⌋ and ⌊αx⌋ + 1, so that at step {step} {cause}"
        ),
    }
}

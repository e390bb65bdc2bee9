//! Lowers the commands on counts.

use filbert_script::{Name, Text};
use filbert_task::graph::Source;
use filbert_task::own::OwnOperation;
use filbert_task::own::counting::Count;

use crate::draft::{Draft, Stop};
use crate::formula::counted_variables;
use crate::names::{CountDefinition, skipped};
use crate::resolution::Form;
use crate::{Action, Resolver};

impl Resolver {
    /// The count `name` at this point: its relation, and how many of the first tracks are its arguments. The error is
    /// the cause.
    pub fn find_count(&self, name: &str) -> Option<Result<(Source, usize), String>> {
        let CountDefinition { relation, origin } = self.count_definition(name)?;
        Some(relation.clone().ok_or_else(|| skipped(name, origin)))
    }

    fn count_definition(&self, name: &str) -> Option<&CountDefinition> {
        self.defined.counts.get(name).or_else(|| self.carried.counts.get(name))
    }

    pub(super) fn count(
        &mut self,
        draft: &mut Draft,
        arguments: &[Name],
        text: Text,
    ) -> Result<Action, Stop> {
        let formula = self.formula_stage(draft, text)?;
        let tracks = counted_variables(draft, &formula.free, arguments)?;
        let others = (0..formula.free.len()).filter(|track| !tracks.contains(track));
        let variables =
            tracks.iter().copied().chain(others).map(|track| formula.free[track].clone()).collect();
        let count = Count::new(formula.free.len() as u32, tracks.iter().map(|&track| track as u32).collect());
        draft.push_input(formula.input);
        draft.form = Form::Count { arguments: arguments.len() };
        Ok(self.conclude(draft, OwnOperation::new("count", Vec::new(), &count), variables))
    }
}

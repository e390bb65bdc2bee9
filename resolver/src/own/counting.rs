//! Lowers the commands on counts.

use filbert_script::{self as script, Name, Text};
use filbert_task::SystemSpec;
use filbert_task::graph::Source;
use filbert_task::own::OwnOperation;
use filbert_task::own::counting::{Count, Identity, Sum, SumStep};

use super::sum::{at_variables, variables_of};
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

    pub(super) fn count_definition(&self, name: &str) -> Option<&CountDefinition> {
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

    pub(super) fn identity(
        &mut self,
        draft: &mut Draft,
        difference: &script::Sum,
        condition: Option<Text>,
    ) -> Result<Action, Stop> {
        let condition = condition.map(|text| self.formula_stage(draft, text)).transpose()?;
        let variables =
            variables_of(draft, &difference.nodes, condition.as_ref().map_or(&[], |stage| &stage.free))?;
        let difference = self.sum(draft, &difference.nodes, &variables)?;
        let condition = condition.map(|stage| {
            let input = draft.push_input(stage.input);
            at_variables(draft, input, &variables, &stage.free)
        });
        let identity = Identity::new(difference, condition.transpose()?);
        let operation = OwnOperation::new("identity", self.systems_of_sum(draft)?, &identity);
        Ok(self.conclude(draft, operation, variables))
    }

    pub(super) fn tabulate(&mut self, draft: &mut Draft, sum: &script::Sum) -> Result<Action, Stop> {
        let variables = variables_of(draft, &sum.nodes, &[])?;
        let sum = self.sum(draft, &sum.nodes, &variables)?;
        let operation = OwnOperation::new("tabulate", self.systems_of_sum(draft)?, &sum);
        Ok(self.conclude(draft, operation, variables))
    }

    pub(super) fn recurrences(&mut self, draft: &mut Draft, name: &Name) -> Result<Action, Stop> {
        let (input, arguments) = self.count_operand(draft, name)?;
        let variables = match arguments {
            1 => vec!["n".to_owned()],
            _ => (1..=arguments).map(|index| format!("n{index}")).collect(),
        };
        let sum = Sum::new(
            arguments as u32,
            vec![SumStep::Apply(at_variables(draft, input, &variables, &variables)?)],
        );
        let operation = OwnOperation::new("recurrences", self.systems_of_sum(draft)?, &sum);
        draft.form = Form::Recurrences;
        Ok(self.conclude(draft, operation, variables))
    }

    /// All the inputs share one system, so it is among those of the first.
    fn systems_of_sum(&mut self, draft: &mut Draft) -> Result<Vec<SystemSpec>, Stop> {
        Ok(if draft.inputs.is_empty() { Vec::new() } else { self.systems_of_operand(draft, false)? })
    }
}

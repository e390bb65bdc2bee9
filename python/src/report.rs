//! A report in the form in which Python gets it.

use filbert::record::Record;
use filbert::{Action, BigInt, Command, Excerpt, Report, Space};
use serde_json::json;

/// JSON, and the values of the witness by name. Those are apart because Python refuses to parse a very long integer.
pub(crate) type Fields = (String, Vec<(String, Option<BigInt>, String)>);

pub(crate) fn fields(command: &Command, report: &Report) -> Fields {
    let counted: Vec<&str> = match &command.action {
        Action::Compute(formula) => {
            formula.counted.iter().map(|&variable| &*formula.variables[variable]).collect()
        }
        _ => Vec::new(),
    };
    let json = json!({
        "record": Record::new(command, report),
        "unexpected": report.is_unexpected,
        "defines_word": command.defines == Some(Space::Word),
        "counted": counted,
        "problem": report.problem.as_ref().map(Excerpt::from),
        "warnings": Vec::from_iter(report.warnings.iter().map(Excerpt::from)),
    });
    let witness = report.witness.iter().map(|(name, binding)| {
        (
            name.clone(),
            binding.decimal.as_ref().and_then(|decimal| decimal.parse().ok()),
            binding.digits.clone(),
        )
    });
    (json.to_string(), witness.collect())
}

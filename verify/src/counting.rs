//! Says in a sentence what a command on counts or ratios asks.

use filbert_resolver::Input;
use filbert_task::own::OwnOperation;
use filbert_task::own::counting::{Application, Count, Identity, Sum, SumStep};
use filbert_task::own::ratio::Ratio;

/// `None` for any other operation. `variables` and `inputs` are those of its command.
pub(crate) fn question(operation: &OwnOperation, variables: &[String], inputs: &[Input]) -> Option<String> {
    let written = |sum: &Sum| parenthesised(sum, variables, inputs);
    Some(match operation.name.as_str() {
        "count" => {
            let (arguments, counted) =
                variables.split_at_checked(operation.arguments::<Count>()?.arguments.len())?;
            format!("it counts the values of ({}) for each ({})", counted.join(", "), arguments.join(", "))
        }
        "identity" => {
            let Identity { difference, condition, .. } = operation.arguments()?;
            let place = if condition.is_some() { "wherever the formula holds" } else { "everywhere" };
            format!("it says that {} is 0 {place}", written(&difference)?)
        }
        "tabulate" | "recurrences" => format!("its sum is {}", written(&operation.arguments()?)?),
        "ratio" => {
            let kind = if operation.arguments::<Ratio>()?.is_limit { "upper limit" } else { "supremum" };
            format!("it finds the {kind} of {}", variables.join("/"))
        }
        _ => return None,
    })
}

fn parenthesised(sum: &Sum, variables: &[String], inputs: &[Input]) -> Option<String> {
    let mut stack = Vec::new();
    for step in &sum.steps {
        let mut infix =
            |symbol| stack.pop().zip(stack.pop()).map(|(right, left)| format!("({left} {symbol} {right})"));
        let text = match step {
            SumStep::Number(number) => number.to_string(),
            SumStep::Variable(variable) => variables.get(*variable as usize)?.clone(),
            SumStep::Apply(application) => applied(application, variables, inputs)?,
            SumStep::Add => infix('+')?,
            SumStep::Subtract => infix('-')?,
            SumStep::Multiply => infix('*')?,
            _ => return None,
        };
        stack.push(text);
    }
    stack.pop()
}

/// A word is written as a count is, since the task does not tell them apart. The list of sources does.
fn applied(application: &Application, variables: &[String], inputs: &[Input]) -> Option<String> {
    let mut names = variables.to_vec();
    for term in &application.terms {
        names.push(term.written(&names));
    }
    let arguments = names.get(names.len().checked_sub(application.arguments as usize)?..)?;
    Some(format!("{}({})", inputs.get(application.input.0 as usize)?.name, arguments.join(", ")))
}

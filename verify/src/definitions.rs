//! Says in a sentence what `numeration`, `image` and `recursive` define, and the relation on which `beatty` rests.

use filbert_task::own::OwnOperation;
use filbert_task::own::systems::Recursion;
use filbert_task::{Formula, Morphism, Node};

/// What the result is, and the formula that this speaks of. `None` for any other operation. `variables` are those of
/// its command.
pub(crate) fn meaning(operation: &OwnOperation, variables: &[String]) -> Option<(String, Option<Formula>)> {
    let morphism = || {
        let rule = |(letter, image): &(i32, Vec<i32>)| format!("{letter} -> {image:?}");
        Some(Vec::from_iter(operation.arguments::<Morphism>()?.0.iter().map(rule)).join(", "))
    };
    Some(match operation.name.as_str() {
        "fixedpoint" => (format!("the fixed point of {}, in its Dumont-Thomas system", morphism()?), None),
        "image" => (format!("the image of the word under {}", morphism()?), None),
        "slope" => {
            let period: Vec<u32> = operation.arguments()?;
            (
                format!(
                    "the pairs (y, floor(y*t)), where t < 1 is the continued fraction with period {period:?}"
                ),
                None,
            )
        }
        "recursive" => {
            let Recursion { mut nodes, itself, counter, .. } = operation.arguments()?;
            for node in &mut nodes {
                if let Node::Call { input, arguments, .. } = node
                    && *input == itself
                {
                    // The script does not write the counter.
                    *arguments = arguments.get(1..)?.to_vec();
                }
            }
            let counter = variables.get(counter.0 as usize)?;
            let text = format!("equivalent to the formula, in which a call of it holds only below {counter}");
            (text, Some(Formula { nodes, systems: operation.systems.clone() }))
        }
        _ => return None,
    })
}

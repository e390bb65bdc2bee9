//! `tabulate`: the automaton of the vectors that words reach in a minimal linear representation.
//!
//! As that search goes on, the word with the greatest value so far is tried for a factor that makes it grow for ever.

use filbert_automata::{Alphabet, Artifact, Automaton, Builder, Direction, Kind, Letter, Output, StateId};
use filbert_task::own::counting::Sum;

use super::evaluate::Evaluator;
use super::integral::IntegerSeries;
use super::orbit::Orbit;
use super::pumping;
use crate::SystemSpec;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::hints::Hints;

pub(crate) fn tabulate(
    sum: &Sum,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    context: &Context,
    hints: &mut Hints,
) -> Result<Automaton> {
    let mut evaluator = Evaluator::new(sum, None, systems, inputs, context, hints)?;
    let (total, is_msd) = (evaluator.total(sum)?, evaluator.track.direction() == Some(Direction::Msd));
    let series = IntegerSeries::new(&if is_msd { total } else { total.transposed() }, context)?;
    let mut orbit = Orbit::new(&series, context);
    let (mut outputs, mut greatest, mut is_tried) = (Vec::<Output>::new(), 0, true);
    while let Some(value) = orbit.expand()? {
        let (state, output) = (outputs.len(), Output::try_from(value).ok());
        if output.is_none_or(|output| state > 0 && output.unsigned_abs() >= outputs[greatest].unsigned_abs())
        {
            (greatest, is_tried) = (state, false);
        }
        if output.is_none() || (!is_tried && state >= 32 && state.is_power_of_two()) {
            is_tried = true;
            let word = orbit.word(greatest);
            let mut letters = Vec::from_iter(word.iter().map(|&letter| letter as Letter));
            if !is_msd {
                letters.reverse();
            }
            let place = evaluator.place(&letters)?;
            if let Some(pump) = pumping::find(&series, &word, context)? {
                pump.note(evaluator.reducer.hints.number(1));
                let how = format!("it grows without bound as some digits of {place} are repeated");
                return Err(Error::invalid(format!("the sum has infinitely many values: {how}")));
            } else if output.is_none() {
                evaluator.reducer.hints.number(0);
                return Err(Error::invalid(format!(
                    "the value at {place} is too large for a word, whose outputs have 32 bits"
                )));
            }
        }
        outputs.extend(output);
    }
    evaluator.reducer.hints.number(0);
    let mut builder =
        Builder::new(Alphabet::new(vec![evaluator.track.clone(); sum.variables as usize])?, Kind::Word);
    for (output, (_, targets)) in outputs.into_iter().zip(&orbit.rows) {
        builder.push_state(output, (0..).zip(targets.iter().map(|&target| target as StateId)));
    }
    Ok(builder.finish().on_valid_words(context)?)
}

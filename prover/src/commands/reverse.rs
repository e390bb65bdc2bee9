//! `reverse`: reads the other way, with msd and lsd swapped.

use filbert_automata::{Automaton, Context, Kind};

use super::partial::{PartialWord, reversed_alphabet};
use crate::error::Result;

pub(crate) fn reverse(operand: &Automaton, context: &Context) -> Result<Automaton> {
    match operand.kind() {
        Kind::Relation => {
            Ok(operand.reverse_words(context)?.relabelled(reversed_alphabet(operand.alphabet(), context)?))
        }
        Kind::Word => Ok(PartialWord::of(operand, context)?.reversed(context)?.word()),
    }
}

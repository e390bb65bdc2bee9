//! `reverse`: reads the other way, with msd and lsd swapped.

use filbert_automata::{Automaton, Budget, Kind};

use super::partial::{PartialWord, reversed_alphabet};
use crate::error::Result;

pub(crate) fn reverse(operand: &Automaton, budget: &Budget) -> Result<Automaton> {
    match operand.kind() {
        Kind::Relation => {
            Ok(operand.reverse_words(budget)?.relabelled(reversed_alphabet(operand.alphabet(), budget)?))
        }
        Kind::Word => Ok(PartialWord::of(operand, budget)?.reversed(budget)?.word()),
    }
}

//! The plain algebra: each step is built at once, by the textbook, and minimized.
//!
//! The tuned algebra is checked against it, so the two share no construction. It takes from elsewhere only the
//! tables that hold automata, and each number system's adder and order.

mod arithmetic;
mod moore;
mod operations;
mod product;
mod relation;
mod search;
mod subsets;

use std::collections::HashMap;
use std::sync::Arc;

use filbert_automata::{Automaton, Kind, Letter, Output};

use crate::error::Result;
use crate::logic::algebra::{Algebra, Linear, Tracks};
use crate::numeration::Numeration;
use crate::{Connective, Variable};
pub(crate) use operations::Plain;
use relation::Relation;

impl Algebra for Plain {
    type Relation = Relation;

    fn linear(&mut self, system: &Arc<Numeration>, atom: Linear) -> Result<Relation> {
        arithmetic::linear(self, system, &atom)
    }

    fn outputs(
        &mut self,
        automata: &[(&Automaton, &[Variable])],
        accept: &dyn Fn(&[Output]) -> bool,
        tracks: &Tracks,
    ) -> Result<Relation> {
        // The product's output is a position in `tuples`, which holds the outputs of the factors so far.
        let mut tuples = vec![Vec::new()];
        let mut all = product::unit()?;
        for (automaton, variables) in automata {
            let factor = product::place(automaton, variables, tracks, &self.context)?;
            let joint: Tracks = all.tracks.clone().into_iter().chain(factor.tracks.clone()).collect();
            let (mut longer, mut positions) = (Vec::new(), HashMap::new());
            let extend = |tuple: Output, output: Output| {
                *positions.entry((tuple, output)).or_insert_with(|| {
                    longer.push([&tuples[tuple as usize][..], &[output]].concat());
                    longer.len() as Output - 1
                })
            };
            all = product::join(&all, &factor, &joint, Kind::Word, extend, &self.context)?;
            tuples = longer;
        }
        let accepted: Vec<bool> = tuples.iter().map(|tuple| accept(tuple)).collect();
        let automaton = all.automaton.map_outputs(Kind::Relation, |tuple| accepted[tuple as usize].into());
        self.minimal(Relation { automaton, ..all })
    }

    fn call(&mut self, relation: &Automaton, variables: &[Variable], tracks: &Tracks) -> Result<Relation> {
        self.placed(relation, variables, tracks)
    }

    fn not(&mut self, operand: Relation) -> Result<Relation> {
        self.complement(operand)
    }

    fn connect(
        &mut self,
        operator: Connective,
        left: Relation,
        right: Relation,
        tracks: &Tracks,
    ) -> Result<Relation> {
        if operator == Connective::And {
            return self.and(&left, &right, tracks);
        }
        let all = product::combine(&left, &right, tracks, |a, b| operator.holds(a, b), &self.context)?;
        self.valid_words(self.minimal(all)?)
    }

    fn exists(&mut self, variables: &[Variable], body: Relation) -> Result<Relation> {
        self.project(variables, &body)
    }

    fn reverse(&mut self, operand: Relation, tracks: &Tracks) -> Result<Relation> {
        self.minimal(subsets::reverse(&operand, tracks, &self.context)?)
    }

    fn holds_only_valid_words(&mut self, relation: &Relation) -> Result<bool> {
        Ok(relation.automaton.accepts_only_valid_words(&self.context)?)
    }

    fn build(&mut self, relation: &Relation) -> Result<Automaton> {
        Ok(relation.automaton.clone())
    }

    fn first_word(&mut self, relation: &Relation) -> Result<Option<Vec<Letter>>> {
        Ok(search::first_word(&relation.automaton))
    }
}

//! Automata whose tracks are read by variables.

use filbert_automata::{Alphabet, Automaton, Context, Kind, Output, Product};

use crate::Variable;
use crate::error::Result;
use crate::hints::Hints;
use crate::logic::algebra::Tracks;

/// Later than every variable of a formula, so its track comes last.
pub(super) const AUXILIARY: Variable = Variable(u32::MAX);

/// A relation that has been built. Track `i` is read by `variables[i]`. They are in any order, and one may stand twice.
#[derive(Clone)]
pub(super) struct RelationTable {
    pub(super) automaton: Automaton,
    pub(super) variables: Vec<Variable>,
    /// How the checker gets it: the hints of its formula or, inside a conjunction, the steps that lead to it.
    pub(super) hints: Hints,
}

impl RelationTable {
    pub(super) fn new(automaton: Automaton, variables: Vec<Variable>) -> Self {
        Self { automaton, variables, hints: Hints::default() }
    }

    pub(super) fn with_hints(self, hints: Hints) -> Self {
        Self { hints, ..self }
    }

    pub(super) fn truth(value: bool) -> Self {
        Self::new(Automaton::truth(value), Vec::new())
    }

    pub(super) fn track_of(&self, variable: Variable) -> usize {
        self.variables.iter().position(|&other| other == variable).expect("the table reads the variable")
    }

    /// For a minimal automaton.
    pub(super) fn is_empty(&self) -> bool {
        self.automaton.move_count() == 0 && !self.automaton.accepts(0)
    }
}

/// The tracks of a set of variables, in order of variable.
#[derive(Clone)]
pub(super) struct Layout {
    pub(super) variables: Vec<Variable>,
    pub(super) alphabet: Alphabet,
}

impl Layout {
    pub(super) fn new(tracks: &Tracks) -> Result<Self> {
        let alphabet = Alphabet::new(tracks.values().cloned().collect())?;
        Ok(Self { variables: tracks.keys().copied().collect(), alphabet })
    }

    pub(super) fn covering<'a>(tables: impl IntoIterator<Item = &'a RelationTable>) -> Result<Self> {
        let tracks = |table: &'a RelationTable| {
            table.variables.iter().copied().zip(table.automaton.alphabet().tracks().iter().cloned())
        };
        Self::new(&tables.into_iter().flat_map(tracks).collect())
    }

    /// Each of `variables` must be in the layout.
    pub(super) fn tracks_of(&self, variables: &[Variable]) -> Vec<usize> {
        variables.iter().map(|variable| self.variables.partition_point(|other| other < variable)).collect()
    }

    pub(super) fn table(self, automaton: Automaton) -> RelationTable {
        RelationTable::new(automaton, self.variables)
    }
}

/// The words on which every automaton is defined and `accept` holds of their outputs.
pub(super) fn accepted_outputs(
    automata: &[(&Automaton, &[Variable])],
    accept: &dyn Fn(&[Output]) -> bool,
    layout: &Layout,
    context: &Context,
) -> Result<Automaton> {
    // `accept` cannot cross threads, so the product only numbers the tuples of outputs that it meets.
    let met = std::sync::Mutex::new(std::collections::BTreeMap::<Vec<Output>, Output>::new());
    let number = |outputs: &[Option<Output>]| {
        let mut met = met.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let fresh = met.len() as Output;
        *met.entry(outputs.iter().flatten().copied().collect()).or_insert(fresh)
    };
    let product = automata.iter().fold(Product::new(&layout.alphabet), |product, (automaton, variables)| {
        product.require(automaton, &layout.tracks_of(variables))
    });
    let numbered = product.reachable(Kind::Word, &number, context)?;
    let met = met.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
    let mut accepted = vec![false; met.len()];
    met.iter().for_each(|(outputs, &number)| accepted[number as usize] = accept(outputs));
    Ok(numbered
        .map_outputs(Kind::Relation, |number| accepted[number as usize].into())
        .into_minimal(context)?)
}

#[test]
fn a_variable_has_its_track_wherever_it_stands() {
    let table = RelationTable { variables: [7, 2, 5].map(Variable).into(), ..RelationTable::truth(true) };
    assert_eq!([2, 5, 7].map(|number| table.track_of(Variable(number))), [1, 2, 0]);
}

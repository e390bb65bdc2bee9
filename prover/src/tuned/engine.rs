//! The steps on tables: product, search and projection. Each is a function of its operands, and so is cached.
//!
//! A product of automata with m and n states has at most mn. A projection is determinized, which can give 2ⁿ states, so
//! several methods race for it. Tables must be minimal relations on numbers, except in [`Engine::project_words`].

use filbert_automata::{
    Alternative, Automaton, Direction, Kind, Letter, Method, Nfa, Output, Product, all_accept,
};

use super::equalities::FactorEqualities;
use super::mismatch::Mismatch;
use super::operand::Operand;
use super::order;
use super::postpone::Postpone;
use super::table::{Layout, RelationTable};
use crate::cache::StepKey;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::hints::{Hints, StackStep};
use crate::{Connective, Strategy, Variable};

/// The last step of a block: `joined` is the conjunction of `operands`, and `dropped` are to be projected away.
pub(super) struct Projection {
    pub(super) operands: Vec<Operand>,
    pub(super) joined: RelationTable,
    pub(super) dropped: Vec<Variable>,
    /// What the whole block says, if it says that two factors of a word differ.
    pub(super) mismatch: Option<Mismatch>,
}

impl Projection {
    pub(super) fn kept(&self) -> Vec<Variable> {
        self.joined.variables.iter().copied().filter(|variable| !self.dropped.contains(variable)).collect()
    }

    pub(super) fn dropped_tracks(&self) -> Vec<usize> {
        let variables = &self.joined.variables;
        (0..variables.len()).filter(|&track| self.dropped.contains(&variables[track])).collect()
    }

    /// Its table, once `method` has given the automaton.
    pub(super) fn table(&self, automaton: Automaton, method: Method) -> RelationTable {
        let mut steps = self.joined.hints.clone();
        steps.dropping(StackStep::Project, &self.dropped).method(method);
        RelationTable::new(automaton, self.kept()).with_hints(steps)
    }

    pub(super) fn nfa(&self, context: &Context) -> Result<Nfa> {
        let direction = self.joined.automaton.alphabet().tracks()[0].direction().unwrap_or(Direction::Msd);
        Ok(self.joined.automaton.without_tracks(&self.dropped_tracks(), context)?.padded(direction))
    }
}

/// Finds the table of a projection from its nondeterministic automaton by guess and verify, or gives `None`.
pub(super) type Guess = fn(&Engine, &Projection, &Nfa) -> Result<Option<RelationTable>>;

/// The job's context, with what the steps of one formula share.
#[derive(Clone)]
pub(super) struct Engine {
    pub(super) context: Context,
    pub(super) equalities: FactorEqualities,
    pub(super) postpone: Postpone,
    /// Guessing is itself made of steps, so it is passed in. Those steps run without it.
    guess: Option<Guess>,
}

impl Engine {
    pub(super) fn new(context: &Context, equalities: FactorEqualities, guess: Guess) -> Self {
        Self { context: context.clone(), equalities, postpone: Postpone::Never, guess: Some(guess) }
    }

    pub(super) fn without_guessing(&self) -> Self {
        Self { guess: None, ..self.clone() }
    }

    pub(super) fn under(&self, share: &filbert_automata::Context) -> Self {
        Self { context: self.context.under(share), ..self.clone() }
    }

    /// The result of a step, from the cache or else from `make`.
    pub(super) fn shared(&self, key: StepKey, make: impl FnOnce() -> Result<Automaton>) -> Result<Automaton> {
        /// Keeping more than this for one step would cost more memory than a second use is likely to repay.
        const MAX_OPERAND_BYTES: usize = 2 << 20;
        let operand_bytes = key.operand_bytes();
        if operand_bytes > MAX_OPERAND_BYTES {
            return make();
        }
        self.context.cache().steps().get_or_make(
            &key,
            &self.context,
            |result| operand_bytes + result.bytes(),
            make,
        )
    }

    /// The factor equality of `word`, if the job, its store or the cache has it. A certificate cannot refer to one.
    pub(super) fn known_factor_equality(&self, word: &Automaton) -> Option<Automaton> {
        if self.context.certifies() {
            return None;
        }
        self.equalities.of(word).or_else(|| {
            let cached = self
                .context
                .cache()
                .steps()
                .get(&StepKey::FactorEquality(self.context.strategy(), word.clone()));
            cached.inspect(|equality| self.equalities.add(word, equality))
        })
    }

    /// `&`, `|` or `<=>` of the operands, on the valid words of `layout`. No variable of the result stands twice.
    /// Its hints are those of a join.
    pub(super) fn combine(
        &self,
        operator: Connective,
        operands: &[&Operand],
        layout: Layout,
    ) -> Result<RelationTable> {
        if let [Operand { table, negated: false, .. }] = operands
            && table.variables == layout.variables
        {
            return Ok(table.clone());
        }
        let read = operands
            .iter()
            .map(|f| (f.table.automaton.clone(), layout.tracks_of(&f.table.variables), f.negated));
        let key = StepKey::Combine(operator, layout.alphabet.clone(), read.collect());
        let automaton = self.shared(key, || {
            let holds = |outputs: &[Option<Output>]| combined(operator, operands, outputs);
            Ok(product(operator, operands, &layout).build(Kind::Relation, &holds, &self.context)?)
        })?;
        let mut steps =
            operands.iter().fold(Hints::default(), |steps, operand| steps.then(&operand.table.hints));
        steps.number(StackStep::Join as usize).number(operands.len());
        Ok(layout.table(automaton).with_hints(steps))
    }

    /// The complement of a minimal `table` on variables in order. Negating that again will cost nothing.
    pub(super) fn reversible_complement(&self, table: &RelationTable) -> Result<Automaton> {
        let negation = Operand { table: table.clone(), negated: true, constraint: None };
        let complement = self.join(vec![negation])?.automaton;
        let operand = (complement.clone(), (0..table.variables.len()).collect(), true);
        let back = StepKey::Combine(Connective::And, complement.alphabet().clone(), vec![operand]);
        self.shared(back, || Ok(table.automaton.clone()))?;
        Ok(complement)
    }

    /// The conjunction, two operands at a time, on its variables in order.
    pub(super) fn join(&self, mut operands: Vec<Operand>) -> Result<RelationTable> {
        let layout = Layout::covering(operands.iter().map(|operand| &operand.table))?;
        while operands.len() > 2 {
            let (first, second) = order::cheapest_pair(&operands);
            let pair = [&operands.remove(second), &operands.remove(first)];
            let joined =
                self.combine(Connective::And, &pair, Layout::covering(pair.map(|operand| &operand.table))?)?;
            if joined.is_empty() {
                return Ok(RelationTable::new(Automaton::empty(layout.alphabet), layout.variables)
                    .with_hints(joined.hints));
            }
            operands.push(joined.into());
        }
        self.combine(Connective::And, &order::narrowest_first(&operands), layout)
    }

    /// The first word of the conjunction in shortlex order, found in one lazy product.
    pub(super) fn search(&self, operands: &[Operand], layout: &Layout) -> Result<Option<Vec<Letter>>> {
        let operands = order::narrowest_first(operands);
        let holds = |outputs: &[Option<Output>]| combined(Connective::And, &operands, outputs);
        Ok(product(Connective::And, &operands, layout).first_word(&holds, &self.context)?)
    }

    pub(super) fn projection(&self, operands: Vec<Operand>, dropped: Vec<Variable>) -> Result<Projection> {
        Ok(Projection { joined: self.join(operands.clone())?, operands, dropped, mismatch: None })
    }

    pub(super) fn project(&self, projection: &Projection) -> Result<RelationTable> {
        if projection.joined.is_empty() {
            return Ok(RelationTable::truth(false).with_hints(projection.joined.hints.clone()));
        }
        if projection.kept().is_empty() {
            return Ok(projection.table(Automaton::truth(true), Method::Subsets));
        }
        let race = || self.race::<RelationTable>(projection, &projection.nfa(&self.context)?, Vec::new());
        // The cache does not know how a result was found.
        if self.context.certifies() {
            return race();
        }
        let key = StepKey::Project(
            self.context.strategy(),
            projection.joined.automaton.clone(),
            projection.dropped_tracks(),
        );
        Ok(RelationTable::new(self.shared(key, || Ok(race()?.automaton))?, projection.kept()))
    }

    /// Determinizes `nfa`, which is that of `projection`, unless one of the caller's `alternatives` has a result sooner.
    pub(super) fn race<'a, T: From<RelationTable> + Send>(
        &'a self,
        projection: &'a Projection,
        nfa: &'a Nfa,
        alternatives: Vec<Alternative<'a, T, Error>>,
    ) -> Result<T> {
        let by_recurrence = move |share: &filbert_automata::Context| {
            self.guess.map_or(Ok(None), |guess| guess(&self.under(share), projection, nfa))
        };
        let result = |automaton, method| T::from(projection.table(automaton, method));
        let determinized = || self.determinize(nfa).map(|(automaton, method)| result(automaton, method));
        match self.context.strategy() {
            Strategy::Portfolio | Strategy::Mirror | Strategy::Rewording | Strategy::Enumeration => {
                let run = move |share: &filbert_automata::Context| Ok(by_recurrence(share)?.map(T::from));
                // On factor equality, guessing is nearly always the fastest.
                let is_preferred = projection.mismatch.is_some();
                let guessing =
                    if is_preferred { Alternative::preferred(run) } else { Alternative::new(2, run) };
                let alternatives = [guessing].into_iter().chain(alternatives).collect();
                nfa.race_methods(alternatives, !self.context.certifies(), &result, &self.context)
            }
            Strategy::Recurrence => {
                by_recurrence(&self.context)?.map_or_else(determinized, |table| Ok(table.into()))
            }
            _ => determinized(),
        }
    }

    /// The minimal automaton, and the method that gave it.
    pub(super) fn determinize(&self, nfa: &Nfa) -> Result<(Automaton, Method)> {
        let may_merge = !self.context.certifies();
        let method = match self.context.strategy() {
            Strategy::Portfolio | Strategy::Mirror | Strategy::Rewording | Strategy::Enumeration => {
                return nfa.race_methods(
                    Vec::new(),
                    may_merge,
                    &|automaton, method| (automaton, method),
                    &self.context,
                );
            }
            Strategy::Simulation => Method::Simulation,
            Strategy::Reversal => Method::Reversal,
            Strategy::Merging if may_merge => Method::Merging,
            Strategy::Subsets | Strategy::Recurrence | Strategy::Merging => Method::Subsets,
        };
        Ok((nfa.determinize_by(method, &self.context)?, method))
    }

    /// Projects a relation that need not be one on numbers, and pads it if `padding` says how.
    pub(super) fn project_words(
        &self,
        automaton: &Automaton,
        dropped: &[usize],
        padding: Option<Direction>,
    ) -> Result<(Automaton, Method)> {
        if dropped.len() == automaton.alphabet().tracks().len() {
            return Ok((Automaton::truth(automaton.first_word(&self.context)?.is_some()), Method::Subsets));
        }
        let nfa = automaton.without_tracks(dropped, &self.context)?;
        self.determinize(&match padding {
            Some(direction) => nfa.padded(direction),
            None => nfa,
        })
    }
}

fn product<'a>(operator: Connective, operands: &[&'a Operand], layout: &'a Layout) -> Product<'a> {
    let mut product = Product::new(&layout.alphabet);
    let mut unchecked: Vec<usize> = (0..layout.variables.len()).collect();
    for Operand { table, negated, .. } in operands {
        let tracks = layout.tracks_of(&table.variables);
        if operator == Connective::And && !negated {
            unchecked.retain(|track| !tracks.contains(track));
            product = product.require(&table.automaton, &tracks);
        } else {
            product = product.consult(&table.automaton, &tracks);
        }
    }
    product.valid_on(unchecked)
}

fn combined(operator: Connective, operands: &[&Operand], outputs: &[Option<Output>]) -> Output {
    let values = operands
        .iter()
        .zip(outputs)
        .map(|(operand, output)| (all_accept(&[*output]) == 1) != operand.negated);
    values.reduce(|left, right| operator.holds(left, right)).unwrap_or(true).into()
}

//! Sets of words on the tracks of some variables, and the operations that a script applies to them.
//!
//! A script speaks of words, since an operand may accept invalid ones, or depend on padding. But most relations hold
//! valid words alone, with any padding. On those the operations are the ones of logic, so they wait as a formula.

use crate::automata::{
    Automaton, Kind, Letter, Nfa, Output, Product, Table, Track, Tracks, Variable, accepts, common_direction,
};
use crate::budget::Budget;
use crate::error::Result;
use crate::formats::statement::Connective;
use crate::rules::{Constraint, Formula, Rules};

#[derive(Clone)]
pub(super) struct Relation {
    pub tracks: Tracks,
    body: Body,
}

#[derive(Clone)]
enum Body {
    /// Its tracks are regular and read in one direction. The formula may lack some of the variables.
    Numbers(Formula),
    /// Minimal, on exactly the tracks.
    Words(Automaton),
}

impl Connective {
    pub(super) fn holds(self, left: bool, right: bool) -> bool {
        match self {
            Self::And => left && right,
            Self::Or => left || right,
            Self::Xor => left != right,
            Self::Implies => !left || right,
            Self::Iff => left == right,
        }
    }
}

fn has_numbers(tracks: &Tracks) -> bool {
    common_direction(tracks.values()).is_some() && tracks.values().all(Track::is_regular)
}

fn is_on_numbers(automaton: &Automaton, budget: &Budget) -> Result<bool> {
    let pads =
        common_direction(&automaton.tracks).is_some_and(|direction| automaton.ignores_padding(direction));
    Ok(pads
        && automaton.tracks.iter().all(Track::is_regular)
        && automaton.accepts_only_valid_words(budget)?)
}

impl Relation {
    fn built(automaton: Automaton, tracks: Tracks, budget: &Budget) -> Result<Self> {
        let body = match is_on_numbers(&automaton, budget)? {
            true => Body::Numbers(Formula::table(automaton.of(&Vec::from_iter(tracks.keys().copied())))),
            false => Body::Words(automaton),
        };
        Ok(Self { tracks, body })
    }

    fn deferred(formula: Formula, tracks: Tracks, rules: &mut Rules) -> Result<Self> {
        let formula = if formula.is_unwieldy() { Formula::table(rules.table(&formula)?) } else { formula };
        Ok(Self { tracks, body: Body::Numbers(formula) })
    }

    /// A variable with coefficient 0 still has its track.
    pub(super) fn linear(constraint: Constraint, is_negated: bool, budget: &Budget) -> Result<Self> {
        let tracks: Tracks =
            constraint.terms.keys().map(|&variable| (variable, constraint.system.track().clone())).collect();
        let (is_opaque, formula) = (constraint.system.has_opaque_atoms, Formula::constraint(constraint));
        let atom = Self { tracks, body: Body::Numbers(if is_negated { formula.negated() } else { formula }) };
        // An atom takes no hint but the one that says not to mirror it.
        let without_hints = &mut Rules { hints: crate::formats::certificate::Hints(&[0]), budget };
        if is_opaque { Self::built(atom.automaton(without_hints)?, atom.tracks, budget) } else { Ok(atom) }
    }

    /// The words on which each automaton, reading its variables, is defined, and `accept` holds of their outputs.
    pub(super) fn outputs(
        readings: &[(Automaton, Vec<Variable>)],
        tracks: Tracks,
        accept: impl Fn(&[Output]) -> bool,
        budget: &Budget,
    ) -> Result<Self> {
        let product = readings
            .iter()
            .fold(Product::on(&tracks), |product, (word, variables)| product.require(word, variables));
        let automaton =
            product.relation(budget, |outputs| accept(&Vec::from_iter(outputs.iter().flatten().copied())))?;
        Self::built(automaton, tracks, budget)
    }

    /// The words on which the output is not 0.
    pub(super) fn call(
        automaton: &Automaton,
        variables: Vec<Variable>,
        tracks: Tracks,
        budget: &Budget,
    ) -> Result<Self> {
        let keeps_tracks = variables.iter().map(|variable| &tracks[variable]).eq(&automaton.tracks);
        if automaton.kind == Kind::Relation && keeps_tracks && is_on_numbers(automaton, budget)? {
            return Ok(Self { tracks, body: Body::Numbers(Formula::table(automaton.of(&variables))) });
        }
        Self::outputs(&[(automaton.clone(), variables)], tracks, |outputs| outputs[0] != 0, budget)
    }

    /// The valid words that it rejects.
    pub(super) fn not(self, rules: &mut Rules) -> Result<Self> {
        match &self.body {
            Body::Numbers(formula) => Self::deferred(formula.negated(), self.tracks, rules),
            Body::Words(automaton) => {
                let product = Product::on(&self.tracks).consult(automaton, &self.variables()).valid();
                Self::built(
                    product.relation(rules.budget, |outputs| !accepts(outputs[0]))?,
                    self.tracks,
                    rules.budget,
                )
            }
        }
    }

    pub(super) fn valid_words(self, rules: &mut Rules) -> Result<Self> {
        if matches!(self.body, Body::Numbers(_)) { Ok(self) } else { self.not(rules)?.not(rules) }
    }

    pub(super) fn holds_only_valid_words(&self, budget: &Budget) -> Result<bool> {
        if let Body::Words(automaton) = &self.body {
            automaton.accepts_only_valid_words(budget)
        } else {
            Ok(true)
        }
    }

    /// Every connective but `&` keeps only the words that are valid on all of `tracks`.
    pub(super) fn connect(
        operator: Connective,
        left: Self,
        right: Self,
        tracks: Tracks,
        rules: &mut Rules,
    ) -> Result<Self> {
        let restricts = operator != Connective::And;
        let checked =
            [restricts || right.vouches_for(&left, &tracks), restricts || left.vouches_for(&right, &tracks)];
        let (left, right) =
            (left.fitted(&tracks, checked[0], rules)?, right.fitted(&tracks, checked[1], rules)?);
        if let (true, Some(left), Some(right)) =
            (has_numbers(&tracks), left.formula_on(&tracks), right.formula_on(&tracks))
        {
            let formula = match operator {
                Connective::And => Formula::and([left, right]),
                Connective::Or => Formula::or([left, right]),
                Connective::Implies => Formula::or([left.negated(), right]),
                Connective::Iff => Formula::iff(left, right),
                Connective::Xor => Formula::iff(left, right.negated()),
            };
            return Self::deferred(formula, tracks, rules);
        }
        let add = if restricts { Product::consult } else { Product::require };
        let product = add(Product::on(&tracks), &left.automaton(rules)?, &left.variables());
        let product = add(product, &right.automaton(rules)?, &right.variables()).valid_where(|_| restricts);
        let automaton = product
            .relation(rules.budget, |outputs| operator.holds(accepts(outputs[0]), accepts(outputs[1])))?;
        Self::built(automaton, tracks, rules.budget)
    }

    /// The formula, if this is a relation on numbers and keeps its systems in `tracks`.
    fn formula_on(&self, tracks: &Tracks) -> Option<Formula> {
        let Body::Numbers(formula) = &self.body else { return None };
        self.tracks.iter().all(|(variable, track)| tracks[variable] == *track).then(|| formula.clone())
    }

    /// Whether a conjunction with this rules out the invalid words of `other`.
    fn vouches_for(&self, other: &Self, tracks: &Tracks) -> bool {
        let checks = |variable| self.tracks.contains_key(variable) || tracks[variable].valid().is_none();
        self.formula_on(tracks).is_some() && other.tracks.keys().all(checks)
    }

    /// On the tracks that it has in a result, and less its invalid words if those are `checked` there anyway.
    fn fitted(self, result: &Tracks, checked: bool, rules: &mut Rules) -> Result<Self> {
        if self.formula_on(result).is_some() || !has_numbers(result) {
            return Ok(self);
        }
        let tracks: Tracks =
            self.tracks.keys().map(|variable| (*variable, result[variable].clone())).collect();
        let product =
            Product::on(&tracks).require(&self.automaton(rules)?, &self.variables()).valid_where(|_| checked);
        Self::built(product.relation(rules.budget, |outputs| accepts(outputs[0]))?, tracks, rules.budget)
    }

    /// Projects `variables` away, and takes the padding step if the other tracks read in one direction. One must remain.
    pub(super) fn exists(self, variables: &[Variable], rules: &mut Rules) -> Result<Self> {
        let mut tracks = self.tracks.clone();
        tracks.retain(|variable, _| !variables.contains(variable));
        let direction = common_direction(tracks.values());
        match &self.body {
            Body::Numbers(formula) => Self::deferred(rules.exists(variables, formula)?, tracks, rules),
            Body::Words(automaton)
                if variables.is_empty() && direction.is_none_or(|d| automaton.ignores_padding(d)) =>
            {
                Ok(self)
            }
            Body::Words(automaton) => {
                let kept: Vec<usize> =
                    tracks.keys().map(|variable| self.tracks.range(..variable).count()).collect();
                let nfa = Nfa::projection(automaton, &kept, rules.budget)?;
                let nfa = direction
                    .into_iter()
                    .try_fold(nfa, |nfa, direction| nfa.padded(direction, rules.budget))?;
                Self::built(nfa.determinized(rules.hints.method()?, rules.budget)?, tracks, rules.budget)
            }
        }
    }

    pub(super) fn reversed(self, rules: &mut Rules) -> Result<Self> {
        let automaton = self.automaton(rules)?.reversed(rules.budget)?;
        Self::built(automaton.clone(), self.tracks.into_keys().zip(automaton.tracks).collect(), rules.budget)
    }

    pub(super) fn variables(&self) -> Vec<Variable> {
        self.tracks.keys().copied().collect()
    }

    /// The minimal automaton.
    pub(super) fn automaton(&self, rules: &mut Rules) -> Result<Automaton> {
        match &self.body {
            Body::Words(automaton) => Ok(automaton.clone()),
            Body::Numbers(formula) => {
                Ok(Table::join_on(&[rules.table(formula)?], &self.tracks, rules.budget)?.automaton)
            }
        }
    }

    pub(super) fn first_word(&self, rules: &mut Rules) -> Result<Option<Vec<Letter>>> {
        match &self.body {
            Body::Numbers(formula) => rules.first_word(formula, &self.tracks),
            Body::Words(automaton) => {
                let product = Product::on(&self.tracks).require(automaton, &self.variables());
                product.first_word(rules.budget, |outputs| accepts(outputs[0]))
            }
        }
    }
}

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
    /// The words that all of these accept. The tracks are as for numbers, each member has its own among them, and none
    /// is such a conjunction itself.
    Conjunction(Vec<Relation>),
}

/// A conjunction of words on no more tracks than this is built at once.
const FEW_TRACKS: usize = 2;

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
        match self.as_formula(rules)? {
            Some(formula) => Self::deferred(formula.negated(), self.tracks, rules),
            None => {
                let product =
                    Product::on(&self.tracks).consult(&self.automaton(rules)?, &self.variables()).valid();
                Self::built(
                    product.relation(rules.budget, |outputs| !accepts(outputs[0]))?,
                    self.tracks,
                    rules.budget,
                )
            }
        }
    }

    /// The formula of its valid words, if it is one, or a conjunction whose members all have one.
    fn as_formula(&self, rules: &mut Rules) -> Result<Option<Formula>> {
        let Body::Conjunction(members) = &self.body else { return Ok(self.formula_on(&self.tracks)) };
        let mut formulas = Vec::new();
        for member in members {
            formulas.push(member.clone().fitted(&self.tracks, true, rules)?.formula_on(&self.tracks));
        }
        Ok(formulas.into_iter().collect::<Option<Vec<_>>>().map(Formula::and))
    }

    /// The conjunction, as a formula if those among its members rule out all invalid words.
    fn conjoined(operands: Vec<Self>, tracks: Tracks, rules: &mut Rules) -> Result<Self> {
        let members = operands.into_iter().flat_map(|operand| match operand.body {
            Body::Conjunction(members) => members,
            _ => vec![operand],
        });
        let members: Vec<Self> = members.collect();
        let is_checked = |variable| {
            members
                .iter()
                .any(|member| matches!(member.body, Body::Numbers(_)) && member.tracks.contains_key(variable))
        };
        let is_valid = tracks.iter().all(|(variable, track)| track.valid().is_none() || is_checked(variable));
        rules.budget.tick(members.len() * tracks.len(), 0)?;
        let both = Self { tracks, body: Body::Conjunction(members) };
        match if is_valid { both.as_formula(rules)? } else { None } {
            Some(formula) => Self::deferred(formula, both.tracks, rules),
            None => Ok(both),
        }
    }

    pub(super) fn valid_words(self, rules: &mut Rules) -> Result<Self> {
        if matches!(self.body, Body::Numbers(_)) { Ok(self) } else { self.not(rules)?.not(rules) }
    }

    pub(super) fn holds_only_valid_words(&self, rules: &mut Rules) -> Result<bool> {
        Ok(matches!(self.body, Body::Numbers(_))
            || self.automaton(rules)?.accepts_only_valid_words(rules.budget)?)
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
        if !restricts && tracks.len() > FEW_TRACKS && has_numbers(&tracks) {
            return Self::conjoined(vec![left, right], tracks, rules);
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
        if matches!(self.body, Body::Conjunction(_)) && tracks == self.tracks {
            let formula = if checked { self.as_formula(rules)? } else { None };
            return Ok(formula.map_or(self, |formula| Self { tracks, body: Body::Numbers(formula) }));
        }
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
            Body::Conjunction(members) => {
                let mut members = members.clone();
                let mut words = members.iter_mut().filter(|member| matches!(member.body, Body::Words(_)));
                // The padding step asks for some padding of a tuple. If the other members ignore padding, it may ask
                // that of this one first.
                let mut all = match (words.next(), words.next()) {
                    (Some(only), None) => {
                        *only = only.clone().exists(&[], rules)?;
                        Self::conjoined(members, self.tracks, rules)?
                    }
                    _ => self,
                };
                if matches!(all.body, Body::Conjunction(_)) {
                    all = Self::built(all.automaton(rules)?, all.tracks, rules.budget)?;
                }
                all.exists(variables, rules)
            }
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
            Body::Conjunction(members) => {
                let (mut tracks, mut joined) = (members[0].tracks.clone(), members[0].automaton(rules)?);
                for member in &members[1..] {
                    let variables = Vec::from_iter(tracks.keys().copied());
                    tracks.extend(member.tracks.clone());
                    let product = Product::on(&tracks).require(&joined, &variables);
                    let product = product.require(&member.automaton(rules)?, &member.variables());
                    joined = product
                        .relation(rules.budget, |outputs| accepts(outputs[0]) && accepts(outputs[1]))?;
                }
                Ok(joined)
            }
            Body::Numbers(formula) => {
                Ok(Table::join_on(&[rules.table(formula)?], &self.tracks, rules.budget)?.automaton)
            }
        }
    }

    pub(super) fn first_word(&self, rules: &mut Rules) -> Result<Option<Vec<Letter>>> {
        match &self.body {
            Body::Numbers(formula) => rules.first_word(formula, &self.tracks),
            _ => {
                let product = Product::on(&self.tracks).require(&self.automaton(rules)?, &self.variables());
                product.first_word(rules.budget, |outputs| accepts(outputs[0]))
            }
        }
    }
}

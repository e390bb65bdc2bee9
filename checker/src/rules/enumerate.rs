//! The first word of a formula on the naturals, by trying numbers. The hints give only the order of the loops.
//!
//! A formula has one of three values at given numbers, as in Kleene's logic. A quantifier with no upper bound is true if
//! one of a few values makes it so, and else unknown.

use num_traits::ToPrimitive;

use super::constraint::Constraint;
use super::formula::{Formula, Shape};
use crate::automata::{Automaton, Direction, Layout, Letter, Track, Tracks, Variable};
use crate::budget::Budget;
use crate::error::{Result, ensure, wrong};
use crate::formats::certificate::Hints;
use crate::numbers::Ranking;

/// Values stay below this, and coefficients below 2³¹, so no sum overflows.
const LARGEST: i128 = 1 << 62;
/// How many values are tried of a variable with no upper bound.
const HORIZON: i128 = 256;

/// `and` is the least of two, and `or` the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    False,
    Unknown,
    True,
}

impl Value {
    fn of(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }

    fn not(self) -> Self {
        if self == Self::Unknown { self } else { Self::of(self == Self::False) }
    }
}

/// `Σ coefficient·variable ≤ constant`. Here a variable is its position among those in scope, the outermost first.
#[derive(Clone)]
struct Inequality {
    terms: Vec<(usize, i128)>,
    constant: i128,
}

enum Test {
    Inequality(Inequality),
    /// For each track, its variable and its ranking.
    Table(Automaton, Vec<(usize, usize)>),
    Not(Box<Test>),
    All(Vec<Test>),
    Iff(Box<[Test; 2]>),
    /// The first stage has no variable of its own, and each of the others has the next.
    Exists(Vec<Stage>),
}

#[derive(Default)]
struct Stage {
    /// Those that have its variable, and no later one with a negative coefficient.
    bounds: Vec<Inequality>,
    /// The conjuncts whose last variable is its own.
    tests: Vec<Test>,
}

struct Evaluator<'b> {
    budget: &'b Budget<'b>,
    rankings: Vec<(Track, Ranking)>,
    /// Of the variables in scope.
    values: Vec<i128>,
}

/// The first word on `tracks`, which the hints say has at most so many letters, or that there is none.
pub(super) fn first_word(
    formula: &Formula,
    tracks: &Tracks,
    hints: &mut Hints,
    budget: &Budget,
) -> Result<Option<Vec<Letter>>> {
    let longest = hints.index(Ranking::LONGEST + 1)?;
    let mut evaluator = Evaluator { budget, rankings: Vec::new(), values: Vec::new() };
    let mut order = Vec::new();
    let stages = evaluator.stages(&Vec::from_iter(formula.free().clone()), formula, &mut order, hints)?;
    let all: Vec<Track> = tracks.values().cloned().collect();
    let rankings = all.iter().map(|track| evaluator.ranking(track)).collect::<Result<Vec<_>>>()?;
    let columns =
        order.iter().map(|variable| tracks.range(..variable).count()).map(|at| (at, rankings[at])).collect();
    let is_msd = all.iter().all(|track| track.direction() == Some(Direction::Msd));
    let layout = Layout::of(&all)?;
    let mut search = Search { evaluator, layout, columns, is_msd, length: 0, first: None, is_cut: false };
    for length in 0..=longest {
        (search.length, search.is_cut) = (length, false);
        search.descend(&stages, Value::True)?;
        match search.first.take() {
            Some((word, value)) => {
                return ensure(value == Value::True, "trying numbers does not decide a word")
                    .map(|()| Some(word));
            }
            None if search.is_cut => {}
            None => return Ok(None),
        }
    }
    Err(wrong("no word is as short as the hints say"))
}

impl Evaluator<'_> {
    fn ranking(&mut self, track: &Track) -> Result<usize> {
        ensure(track.digits[0] == 0, "numbers are tried on a track that does not start at 0")?;
        if let Some(known) = self.rankings.iter().position(|(other, _)| other == track) {
            return Ok(known);
        }
        self.rankings.push((track.clone(), Ranking::of(track, self.budget)?));
        Ok(self.rankings.len() - 1)
    }

    fn compile(&mut self, formula: &Formula, scope: &[Variable], hints: &mut Hints) -> Result<Test> {
        let mut all = |members: &[Formula]| {
            members.iter().map(|member| self.compile(member, scope, hints)).collect::<Result<Vec<_>>>()
        };
        let not = |test: Test| Test::Not(test.into());
        Ok(match formula.shape() {
            Shape::Truth(true) => Test::All(Vec::new()),
            Shape::Truth(false) => not(Test::All(Vec::new())),
            Shape::Constraint(own) => {
                Test::All(inequalities(own, scope)?.into_iter().map(Test::Inequality).collect())
            }
            Shape::And(members) => Test::All(all(members)?),
            Shape::Or(members) => not(Test::All(all(members)?.into_iter().map(not).collect())),
            Shape::Not(operand) => not(self.compile(operand, scope, hints)?),
            Shape::Iff(left, right) => {
                Test::Iff([self.compile(left, scope, hints)?, self.compile(right, scope, hints)?].into())
            }
            Shape::Table(table) => {
                let tracks = table.variables.iter().zip(&table.automaton.tracks);
                let tracks =
                    tracks.map(|(&variable, track)| Ok((position(scope, variable), self.ranking(track)?)));
                Test::Table(table.automaton.clone(), tracks.collect::<Result<_>>()?)
            }
            Shape::Exists(bound, body) => {
                Test::Exists(self.stages(bound, body, &mut scope.to_vec(), hints)?)
            }
        })
    }

    /// Reads the order of `bound`, and adds them to `scope` in that order.
    fn stages(
        &mut self,
        bound: &[Variable],
        body: &Formula,
        scope: &mut Vec<Variable>,
        hints: &mut Hints,
    ) -> Result<Vec<Stage>> {
        self.budget.tick(body.size(), body.size().saturating_mul(64))?;
        let outside = scope.len();
        for _ in bound {
            let variable = hints.variable()?;
            let is_next = bound.contains(&variable) && !scope[outside..].contains(&variable);
            ensure(is_next, "the loops of a block are not those of its variables")?;
            scope.push(variable);
        }
        let mut stages: Vec<Stage> = (0..=bound.len()).map(|_| Stage::default()).collect();
        for conjunct in body.conjuncts() {
            let last =
                conjunct.free().iter().map(|&variable| position(scope, variable) + 1).max().unwrap_or(0);
            // It is tested while the later variables have no values, so its own come in their place.
            let test = self.compile(conjunct, &scope[..last.max(outside)], hints)?;
            let tests = &mut stages[last.saturating_sub(outside)].tests;
            tests.insert(if conjunct.has_quantifier() { tests.len() } else { 0 }, test);
            let Shape::Constraint(constraint) = conjunct.shape() else { continue };
            for bound in inequalities(constraint, scope)? {
                for &(own, _) in bound.terms.iter().filter(|&&(own, _)| own >= outside) {
                    if bound.terms.iter().all(|&(other, coefficient)| other <= own || coefficient > 0) {
                        stages[own + 1 - outside].bounds.push(bound.clone());
                    }
                }
            }
        }
        Ok(stages)
    }

    /// The constant less the terms of the variables that have values.
    fn slack(&self, Inequality { terms, constant }: &Inequality) -> i128 {
        constant - terms.iter().map(|&(at, a)| a * self.values.get(at).copied().unwrap_or(0)).sum::<i128>()
    }

    /// The next variable lies between these in any solution. Later ones are at least 0, so they only tighten a bound.
    fn range(&self, stage: &Stage) -> (i128, i128) {
        let (mut least, mut most) = (0, i128::MAX);
        for bound in &stage.bounds {
            for &(_, coefficient) in bound.terms.iter().filter(|&&(at, _)| at == self.values.len()) {
                let quotient = self.slack(bound).div_euclid(coefficient.abs());
                if coefficient > 0 { most = most.min(quotient) } else { least = least.max(-quotient) }
            }
        }
        (least, most)
    }

    fn all(&mut self, tests: &[Test]) -> Result<Value> {
        self.budget.tick(1 + tests.len(), 0)?;
        tests.iter().try_fold(Value::True, |so_far, test| match so_far {
            Value::False => Ok(so_far),
            _ => Ok(so_far.min(self.test(test)?)),
        })
    }

    fn test(&mut self, test: &Test) -> Result<Value> {
        Ok(match test {
            Test::Inequality(own) => Value::of(self.slack(own) >= 0),
            Test::Not(operand) => self.test(operand)?.not(),
            Test::All(tests) => self.all(tests)?,
            Test::Iff(sides) => {
                let (left, right) = (self.test(&sides[0])?, self.test(&sides[1])?);
                left.min(right).max(left.max(right).not())
            }
            Test::Exists(stages) => self.exists(stages)?,
            Test::Table(automaton, tracks) => {
                let lengths =
                    tracks.iter().map(|&(at, ranking)| self.rankings[ranking].1.length_of(self.values[at]));
                let Some(lengths) = lengths.collect::<Option<Vec<_>>>() else { return Ok(Value::Unknown) };
                let mut word = vec![0; lengths.into_iter().max().unwrap_or(0)];
                for (track, &(at, ranking)) in tracks.iter().enumerate() {
                    self.rankings[ranking].1.write(self.values[at], &automaton.layout, track, &mut word);
                }
                let end = word.into_iter().try_fold(0, |state, letter| automaton.step(state, letter));
                Value::of(end.is_some_and(|state| automaton.accepts(state)))
            }
        })
    }

    /// The variable of the first stage has its value.
    fn exists(&mut self, stages: &[Stage]) -> Result<Value> {
        let so_far = self.all(&stages[0].tests)?;
        let Some(next) = stages.get(1).filter(|_| so_far != Value::False) else { return Ok(so_far) };
        let (least, most) = self.range(next);
        let (end, mut found) = match most < LARGEST {
            true => (most + 1, Value::False),
            false => (LARGEST.min(least + HORIZON), Value::Unknown),
        };
        for value in least..end {
            self.values.push(value);
            found = found.max(self.exists(&stages[1..])?);
            self.values.pop();
            if found == Value::True {
                break;
            }
        }
        Ok(found.min(so_far))
    }
}

fn position(scope: &[Variable], variable: Variable) -> usize {
    scope.iter().rposition(|&other| other == variable).expect("a free variable is in scope")
}

/// An equation is two. In lexicographic order, a natural number is the rank of its word.
fn inequalities(constraint: &Constraint, scope: &[Variable]) -> Result<Vec<Inequality>> {
    let system = &constraint.system;
    ensure(!system.is_signed() && !system.track().has_custom_order(), "the numbers tried are not ranks")?;
    let with_sign = |sign: i128| {
        let term = |(&v, a): (&Variable, &num_bigint::BigInt)| {
            Some((position(scope, v), sign * i128::from(a.to_i32()?)))
        };
        let terms = constraint.terms.iter().map(term).collect::<Option<_>>()?;
        Some(Inequality { terms, constant: sign * i128::from(constraint.constant.to_i64()?) })
    };
    let signs = if constraint.is_equation { &[1, -1][..] } else { &[1] };
    let all: Option<_> = signs.iter().copied().map(with_sign).collect();
    all.ok_or_else(|| wrong("a constraint is too large for trying numbers"))
}

/// Goes through the words of one length.
struct Search<'b> {
    evaluator: Evaluator<'b>,
    layout: Layout,
    /// For each variable in the order of the loops, its track and its ranking.
    columns: Vec<(usize, usize)>,
    is_msd: bool,
    length: usize,
    /// The first word so far at which the formula is not false.
    first: Option<(Vec<Letter>, Value)>,
    /// Whether a value was left out only because it needs a longer word.
    is_cut: bool,
}

impl Search<'_> {
    /// With 0 for each variable that has no value. Any other values give a later word.
    fn word(&self) -> Vec<Letter> {
        let mut word = vec![0; self.length];
        for (&value, &(track, ranking)) in self.evaluator.values.iter().zip(&self.columns) {
            self.evaluator.rankings[ranking].1.write(value, &self.layout, track, &mut word);
        }
        word
    }

    fn descend(&mut self, stages: &[Stage], so_far: Value) -> Result<()> {
        let so_far = so_far.min(self.evaluator.all(&stages[0].tests)?);
        if so_far == Value::False {
            return Ok(());
        }
        let Some(next) = stages.get(1) else {
            self.first = Some((self.word(), so_far));
            return Ok(());
        };
        let ranking = &self.evaluator.rankings[self.columns[self.evaluator.values.len()].1].1;
        let (count, (least, most)) = (ranking.count(self.length), self.evaluator.range(next));
        ensure(count <= LARGEST, "the numbers to try are too large")?;
        self.is_cut |= most >= count && least <= most;
        for value in least..=most.min(count - 1) {
            self.evaluator.budget.tick(self.length, 0)?;
            self.evaluator.values.push(value);
            let is_late = self.first.as_ref().is_some_and(|(first, _)| self.word() >= *first);
            if !is_late {
                self.descend(&stages[1..], so_far)?;
            }
            self.evaluator.values.pop();
            // Reading msd first, a larger value gives a later word still.
            if is_late && self.is_msd {
                break;
            }
        }
        Ok(())
    }
}

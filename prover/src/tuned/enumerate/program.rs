//! Evaluates a plan at numbers, in Kleene's three-valued logic.
//!
//! A block is a nest of loops, one for each variable, whose ranges come from its constraints. Each other conjunct is
//! tested as soon as its variables have values. A loop with no upper bound tries a few values, and can only succeed.

use filbert_automata::{Automaton, Letter, Meter, Track};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use crate::Variable;
use crate::context::Context;
use crate::error::Result;
use crate::hints::Hints;
use crate::numeration::{Ranking, Sense};
use crate::tuned::constraint::Constraint;
use crate::tuned::plan::{QueryPlan, Shape};

/// `and` is the least of two, and `or` the greatest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    False,
    Unknown,
    True,
}

impl From<bool> for Verdict {
    fn from(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }
}

/// A place for the value of one bound variable.
type Slot = usize;

/// A constant less a sum of multiples of variables.
struct Slack {
    terms: Vec<(Slot, i64)>,
    constant: i64,
}

pub(super) enum Test {
    Constant(bool),
    Constraint(Sum),
    /// For each track, its variable and its ranking.
    Table(Automaton, Vec<(Slot, usize)>),
    Not(Box<Test>),
    All(Vec<Test>),
    Any(Vec<Test>),
    Iff(Box<[Test; 2]>),
    Exists(Block),
}

pub(super) struct Sum(Slack, Sense);

pub(super) struct Block {
    /// Those that read no variable of the block.
    pub(super) tests: Vec<Test>,
    pub(super) levels: Vec<Level>,
}

pub(super) struct Level {
    pub(super) variable: Variable,
    slot: Slot,
    /// The variable times each factor is at most that slack.
    bounds: Vec<(i64, Slack)>,
    /// The variable times a factor is congruent to a slack, by a modulus: the coefficient of the next variable.
    congruence: Option<(i64, Slack, i64)>,
    pub(super) tests: Vec<Test>,
}

pub(super) struct Compiler<'a> {
    context: &'a Context,
    meter: Meter,
    /// The variables in scope, innermost last.
    scope: Vec<(Variable, Slot)>,
    slots: usize,
    rankings: Vec<(Track, Ranking)>,
    /// The order of the variables of each block.
    orders: Hints,
}

impl<'a> Compiler<'a> {
    pub(super) fn new(context: &'a Context) -> Self {
        let (scope, slots, rankings, orders) = Default::default();
        Self { context, meter: context.meter(), scope, slots, rankings, orders }
    }

    pub(super) fn finish(self) -> (Machine, Hints) {
        let rankings = self.rankings.into_iter().map(|(_, ranking)| ranking).collect();
        (Machine { values: vec![0; self.slots], rankings, word: Vec::new(), meter: self.meter }, self.orders)
    }

    pub(super) fn ranking(&mut self, track: &Track) -> Result<usize> {
        if let Some(known) = self.rankings.iter().position(|(other, _)| other == track) {
            return Ok(known);
        }
        self.rankings.push((track.clone(), Ranking::of(track, self.context)?));
        Ok(self.rankings.len() - 1)
    }

    fn slot(&self, variable: Variable) -> Slot {
        self.scope.iter().rfind(|(other, _)| *other == variable).expect("a free variable is in scope").1
    }

    /// `sign` times the constant less the terms, but for those of `without`.
    fn slack(&self, constraint: &Constraint, sign: i64, without: &[Variable]) -> Slack {
        let terms = constraint.terms.iter().filter(|(variable, _)| !without.contains(variable));
        let terms = terms.map(|&(variable, _)| (self.slot(variable), sign * factor(constraint, variable)));
        Slack { terms: terms.collect(), constant: sign * constraint.constant.to_i64().unwrap_or_default() }
    }

    /// `None` if some part is not about small naturals.
    fn test(&mut self, plan: &QueryPlan) -> Result<Option<Test>> {
        self.meter.tick(16, || (0, 0))?;
        Ok(match plan.shape() {
            &Shape::Truth(value) => Some(Test::Constant(value)),
            Shape::Constraint(own) => {
                is_computable(own).then(|| Test::Constraint(Sum(self.slack(own, 1, &[]), own.sense)))
            }
            Shape::Table(table, _) => {
                let mut tracks = Vec::new();
                for (&variable, track) in table.variables.iter().zip(table.automaton.alphabet().tracks()) {
                    if track.digits()[0] != 0 {
                        return Ok(None);
                    }
                    tracks.push((self.slot(variable), self.ranking(track)?));
                }
                Some(Test::Table(table.automaton.clone(), tracks))
            }
            Shape::Not(operand) => self.test(operand)?.map(|test| Test::Not(test.into())),
            Shape::And(members) => self.tests(members)?.map(Test::All),
            Shape::Or(members) => self.tests(members)?.map(Test::Any),
            Shape::Iff(left, right) => {
                self.test(left)?.zip(self.test(right)?).map(|(left, right)| Test::Iff([left, right].into()))
            }
            Shape::Exists(bound, body) => self.block(bound, body)?.map(Test::Exists),
        })
    }

    fn tests(&mut self, plans: &[QueryPlan]) -> Result<Option<Vec<Test>>> {
        plans.iter().map(|plan| self.test(plan)).collect()
    }

    pub(super) fn block(&mut self, bound: &[Variable], body: &QueryPlan) -> Result<Option<Block>> {
        let constraints: Vec<&Constraint> =
            body.conjuncts().iter().filter_map(QueryPlan::as_constraint).collect();
        if !constraints.iter().copied().all(is_computable) {
            return Ok(None);
        }
        self.meter.tick(bound.len() * bound.len() * constraints.len(), || (0, 0))?;
        let (order, outside) = (loop_order(bound, &constraints), self.scope.len());
        for &variable in &order {
            self.orders.variable(variable);
            self.scope.push((variable, self.slots));
            self.slots += 1;
        }
        let levels = (0..order.len()).map(|depth| self.level(&order[depth..], &constraints)).collect();
        let mut block = Block { tests: Vec::new(), levels };
        for conjunct in body.conjuncts() {
            let Some(test) = self.test(conjunct)? else { return Ok(None) };
            let tests = match order.iter().rposition(|&variable| conjunct.mentions(variable)) {
                // The range of its last variable sees to a constraint.
                Some(_) if conjunct.as_constraint().is_some() => continue,
                Some(depth) => &mut block.levels[depth].tests,
                None => &mut block.tests,
            };
            let is_quick = conjunct.parts().iter().all(|part| !matches!(part.shape(), Shape::Exists(..)));
            tests.insert(if is_quick { 0 } else { tests.len() }, test);
        }
        self.scope.truncate(outside);
        Ok(Some(block))
    }

    /// For the first of the variables that are still `open`.
    fn level(&self, open: &[Variable], constraints: &[&Constraint]) -> Level {
        let variable = open[0];
        let (mut bounds, mut congruence) = (Vec::new(), None);
        for &constraint in constraints.iter().filter(|own| own.coefficient(variable).is_some()) {
            let own = factor(constraint, variable);
            for sign in bounding_signs(constraint, variable, open) {
                bounds.push((sign * own, self.slack(constraint, sign, open)));
            }
            if let [_, next, later @ ..] = open
                && constraint.sense == Sense::Equal
                && factor(constraint, *next).abs() > 1
                && later.iter().all(|&other| factor(constraint, other) == 0)
            {
                congruence = Some((own, self.slack(constraint, 1, open), factor(constraint, *next).abs()));
            }
        }
        Level { variable, slot: self.slot(variable), bounds, congruence, tests: Vec::new() }
    }
}

fn is_computable(constraint: &Constraint) -> bool {
    let fits = constraint.constant.bits() < 63 && constraint.terms.iter().all(|(_, a)| a.bits() < 32);
    fits && !constraint.system.is_signed() && !constraint.system.track().has_custom_order()
}

/// For a constraint that [`is_computable`].
fn factor(constraint: &Constraint, variable: Variable) -> i64 {
    constraint.coefficient(variable).and_then(ToPrimitive::to_i64).unwrap_or(0)
}

/// The signs with which `constraint` bounds `variable`, whatever values the other `open` ones take.
fn bounding_signs(constraint: &Constraint, variable: Variable, open: &[Variable]) -> Vec<i64> {
    let others = || constraint.terms.iter().filter(|(other, _)| *other != variable && open.contains(other));
    let upper = others().all(|(_, a)| a.is_positive()).then_some(1);
    let lower = (constraint.sense == Sense::Equal && others().all(|(_, a)| a.is_negative())).then_some(-1);
    upper.into_iter().chain(lower).collect()
}

/// First a variable that an equation fixes, then one with an upper bound, and one that an equation would fix last.
fn loop_order(bound: &[Variable], constraints: &[&Constraint]) -> Vec<Variable> {
    let (mut open, mut order) = (bound.to_vec(), Vec::new());
    let rank = |variable: Variable, open: &[Variable]| {
        let with = || constraints.iter().filter(|own| factor(own, variable) != 0);
        let is_fixed = with().any(|own| bounding_signs(own, variable, open).len() == 2);
        let is_bounded = with().any(|own| {
            bounding_signs(own, variable, open).iter().any(|sign| sign * factor(own, variable) > 0)
        });
        let is_defined = with().any(|own| {
            let opposes =
                |&other: &Variable| other == variable || factor(own, other) * factor(own, variable) <= 0;
            own.sense == Sense::Equal && factor(own, variable).abs() == 1 && open.iter().all(opposes)
        });
        (!is_fixed, !is_bounded, is_defined, variable)
    };
    while let Some(next) = (0..open.len()).min_by_key(|&at| rank(open[at], &open)) {
        order.push(open.remove(next));
    }
    order
}

pub(super) struct Machine {
    values: Vec<i64>,
    pub(super) rankings: Vec<Ranking>,
    word: Vec<Letter>,
    meter: Meter,
}

impl Machine {
    /// Values stay below this, so that no sum overflows.
    pub(super) const LARGEST: i64 = 1 << 62;
    /// How many values are tried of a variable with no upper bound.
    const HORIZON: i128 = 256;

    pub(super) fn count_work(&mut self, work: usize) -> Result<()> {
        Ok(self.meter.tick(work, || (0, 0))?)
    }

    pub(super) fn value(&self, level: &Level) -> i64 {
        self.values[level.slot]
    }

    pub(super) fn set(&mut self, level: &Level, value: i64) -> Result<()> {
        self.values[level.slot] = value;
        self.count_work(4)
    }

    fn slack(&self, Slack { terms, constant }: &Slack) -> i128 {
        let term = |&(slot, factor): &(Slot, i64)| i128::from(self.values[slot]) * i128::from(factor);
        i128::from(*constant) - terms.iter().map(term).sum::<i128>()
    }

    /// The least and the greatest value that the bounds allow.
    pub(super) fn range(&self, level: &Level) -> (i128, i128) {
        level.bounds.iter().fold((0, i128::MAX), |(least, most), (factor, slack)| {
            let quotient = match factor.abs() {
                1 => self.slack(slack),
                size => self.slack(slack).div_euclid(size.into()),
            };
            if *factor > 0 { (least, most.min(quotient)) } else { (least.max(-quotient), most) }
        })
    }

    /// The values of a range that leave the next variable a whole number. `most` is below [`Self::LARGEST`].
    pub(super) fn candidates(
        &self,
        level: &Level,
        least: i128,
        most: i128,
    ) -> impl Iterator<Item = i64> + use<> {
        let (first, step) = level.congruence.as_ref().map_or((least, 1), |(factor, slack, modulus)| {
            let (gcd, slack) = (factor.extended_gcd(modulus), self.slack(slack));
            let step = i128::from(modulus / gcd.gcd);
            match slack.div_rem(&gcd.gcd.into()) {
                (quotient, 0) => {
                    (least + (quotient % step * i128::from(gcd.x) - least).rem_euclid(step), step)
                }
                _ => (most + 1, 1),
            }
        });
        let (first, end) = if first <= most { (first as i64, most as i64 + 1) } else { (0, 0) };
        (first..end).step_by(step as usize)
    }

    pub(super) fn all(&mut self, tests: &[Test]) -> Result<Verdict> {
        self.until(Verdict::False, tests)
    }

    /// The conjunction if `decisive` is false, and else the disjunction.
    fn until(&mut self, decisive: Verdict, tests: &[Test]) -> Result<Verdict> {
        let mut result = Verdict::from(decisive == Verdict::False);
        for test in tests {
            match self.test(test)? {
                verdict if verdict == decisive => return Ok(decisive),
                Verdict::Unknown => result = Verdict::Unknown,
                _ => {}
            }
        }
        Ok(result)
    }

    fn test(&mut self, test: &Test) -> Result<Verdict> {
        self.count_work(2)?;
        Ok(match test {
            &Test::Constant(value) => value.into(),
            Test::Constraint(Sum(slack, sense)) => sense.holds(0, self.slack(slack)).into(),
            Test::Table(automaton, tracks) => self.look_up(automaton, tracks)?,
            Test::Not(operand) => match self.test(operand)? {
                Verdict::Unknown => Verdict::Unknown,
                verdict => (verdict == Verdict::False).into(),
            },
            Test::All(tests) => self.all(tests)?,
            Test::Any(tests) => self.until(Verdict::True, tests)?,
            Test::Iff(sides) => match (self.test(&sides[0])?, self.test(&sides[1])?) {
                (Verdict::Unknown, _) | (_, Verdict::Unknown) => Verdict::Unknown,
                (left, right) => (left == right).into(),
            },
            Test::Exists(block) => self.exists(&block.tests, &block.levels)?,
        })
    }

    fn look_up(&mut self, automaton: &Automaton, tracks: &[(Slot, usize)]) -> Result<Verdict> {
        let mut length = 0;
        for &(slot, ranking) in tracks {
            let Some(own) = self.rankings[ranking].length_of(self.values[slot]) else {
                return Ok(Verdict::Unknown);
            };
            length = own.max(length);
        }
        self.word.clear();
        self.word.resize(length, 0);
        for (track, &(slot, ranking)) in tracks.iter().enumerate() {
            self.rankings[ranking].write(
                self.values[slot],
                automaton.alphabet().stride(track),
                &mut self.word,
            );
        }
        self.count_work(length * (1 + tracks.len()))?;
        Ok(automaton.run(self.word.iter().copied()).is_some_and(|output| output != 0).into())
    }

    /// Whether `tests` pass, and the variables of `levels` have values that pass theirs.
    fn exists(&mut self, tests: &[Test], levels: &[Level]) -> Result<Verdict> {
        let so_far = self.all(tests)?;
        let Some((level, later)) = levels.split_first().filter(|_| so_far != Verdict::False) else {
            return Ok(so_far);
        };
        let ((least, mut most), largest) = (self.range(level), i128::from(Self::LARGEST));
        let mut found = Verdict::False;
        if most >= largest {
            (most, found) = ((least + Self::HORIZON).min(largest) - 1, Verdict::Unknown);
        }
        for value in self.candidates(level, least, most) {
            self.set(level, value)?;
            found = found.max(self.exists(&level.tests, later)?);
            if found == Verdict::True {
                break;
            }
        }
        Ok(found.min(so_far))
    }
}

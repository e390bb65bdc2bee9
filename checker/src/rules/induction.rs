//! Guess and verify: a projection that grows with one of its variables is the only solution of a recurrence.
//!
//! The valid words of one length, in lexicographic order, start at 0 and are linked by the successor. So at most one
//! relation has given values where the counter is 0 and obeys `P(counter + 1) <=> P(counter) | step(counter)`.

use num_traits::{One, Signed};

use super::constraint::Constraint;
use super::formula::Formula;
use crate::automata::{Automaton, Method, Product, Table, Tracks, Variable, accepts};
use crate::budget::Budget;
use crate::error::{Result, ensure, wrong};
use crate::formats::certificate::offered;
use crate::numbers::{successor, zero};

/// The variable for the new bound of [`below`]. No formula has it.
pub(super) const LIMIT: Variable = Variable::MAX;

/// A variable that counts, a variable that is not in use, and the relation that the second follows the first.
struct Counter {
    now: Variable,
    later: Variable,
    next: Table,
    is_zero: Table,
}

impl Counter {
    fn new(now: Variable, tracks: &Tracks, budget: &Budget) -> Result<Self> {
        let track = tracks.get(&now).filter(|track| track.digits[0] == 0);
        let track = track.ok_or_else(|| wrong("an induction has no counter that starts at 0"))?;
        let later = (0..LIMIT).rev().find(|variable| !tracks.contains_key(variable)).unwrap_or(0);
        let (next, is_zero) = (successor(track, budget)?.of(&[now, later]), zero(track, budget)?.of(&[now]));
        Ok(Self { now, later, next, is_zero })
    }

    /// The guess, on the variables of `step`, if it is `start` at 0 and grows by `step`. Neither is negated.
    fn solution(&self, guess: &[u8], start: &Table, step: &Table, budget: &Budget) -> Result<Table> {
        let tracks = Table::tracks_of(std::slice::from_ref(step));
        let guess = offered(guess, tracks.values().cloned().collect(), budget)?
            .of(&Vec::from_iter(tracks.into_keys()));
        for differ in [
            [self.is_zero.clone(), guess.clone(), start.not()],
            [self.is_zero.clone(), start.clone(), guess.not()],
        ] {
            ensure(Table::contradict(&differ, budget)?, "a guess is wrong at 0")?;
        }
        let tracks = Table::tracks_of(&[step.clone(), self.next.clone()]);
        let product = [&guess.renamed(self.now, self.later), &guess, step].into_iter().fold(
            Product::on(&tracks).require(&self.next.automaton, &self.next.variables),
            |product, table| product.consult(&table.automaton, &table.variables),
        );
        let fails = |outputs: &[_]| {
            let [is_next, later, now, step] = [0, 1, 2, 3].map(|operand| accepts(outputs[operand]));
            is_next && later != (now || step)
        };
        let failure = product
            .valid_where(|variable| !self.next.variables.contains(&variable))
            .first_word(budget, fails)?;
        ensure(failure.is_none(), "a guess does not obey its recurrence").map(|()| guess)
    }
}

/// For `E t (bound & body)`, where `bound` is `a·t ≤ e`: a formula that says the same under `E LIMIT`.
///
/// The guess is `E t (t < LIMIT & body)`, and LIMIT is then made the least t that breaks the bound. If that t is not
/// positive, no t meets the bound, and the formula fails too.
pub(super) fn below(
    body: &Table,
    t: Variable,
    bound: &Constraint,
    guess: &[u8],
    budget: &Budget,
) -> Result<Formula> {
    let factor = bound.coefficient(t);
    ensure(!bound.is_equation && factor.is_positive(), "an induction has no upper bound")?;
    ensure(
        !bound.system.is_signed() && !bound.system.track().has_custom_order(),
        "the numbers of an induction are not in lexicographic order",
    )?;
    ensure(
        !body.variables.contains(&LIMIT) && !bound.terms.contains_key(&LIMIT),
        "an induction is inside another",
    )?;

    let step = Table::join(&[body.renamed(t, LIMIT)], budget)?;
    let counter = Counter::new(LIMIT, &Table::tracks_of(std::slice::from_ref(&step)), budget)?;
    let below = counter.solution(guess, &Automaton::truth(false, budget)?.of(&[]), &step, budget)?;

    let mut bound = bound.clone();
    bound.terms.remove(&t);
    bound.terms.insert(LIMIT, factor.clone());
    let one_less_fits =
        Constraint { constant: &bound.constant + &factor, is_equation: factor.is_one(), ..bound.clone() };
    let limits = [one_less_fits].into_iter().chain((!factor.is_one()).then(|| bound.opposite()));
    Ok(Formula::and(limits.map(Formula::constraint).chain([Formula::table(below)])))
}

/// `E dropped body`, if `body` stays true as `counter` grows. The step is what is new at each value.
pub(super) fn by_growth(
    body: Table,
    dropped: &[Variable],
    counter: Variable,
    guess: &[u8],
    [for_start, for_step]: [Method; 2],
    budget: &Budget,
) -> Result<Table> {
    let body = Table::join(&[body], budget)?;

    ensure(!dropped.contains(&counter), "the counter of an induction is projected away")?;
    let counter = Counter::new(counter, &Table::tracks_of(std::slice::from_ref(&body)), budget)?;
    let later = body.renamed(counter.now, counter.later);
    let shrinks = [body.clone(), counter.next.clone(), later.not()];
    ensure(Table::contradict(&shrinks, budget)?, "a relation does not grow with its counter")?;

    let new = Table::join(&[later, counter.next.clone(), body.not()], budget)?;
    let step = new.exists(&[dropped, &[counter.later]].concat(), for_step, budget)?;
    let start = Table::join(&[counter.is_zero.clone(), body], budget)?.exists(dropped, for_start, budget)?;
    counter.solution(guess, &start, &step, budget)
}

//! The Ostrowski system of a quadratic irrational [0; a₁, a₂, …].
//!
//! The places are q₀ = 1, q₁ = a₁, qₖ = aₖqₖ₋₁ + qₖ₋₂. The digit at place k is at most aₖ₊₁, and a 0 follows it when it
//! is that large; the last digit is below a₁. Read msd first, an automaton guesses where in the period it starts.
//!
//! The adder keeps two bounded coefficients and the place in the period, so before it is determinized its states are
//! linear in the length of the continued fraction. That must be eventually periodic, with positive terms.

use filbert_automata::{Alphabet, Automaton, Context, Digit, Letter, NfaBuilder, StateId, Track};

use crate::error::{Error, Result};

pub(super) struct Quotients {
    /// a₁, a₂, …, through the first period. Phase k is the place whose digit aₖ₊₁ bounds.
    pub(super) terms: Vec<i64>,
    period_start: usize,
}

impl Quotients {
    const MAX_TERM: u32 = 100;
    const MAX_TERMS: usize = 100;

    pub(super) fn new(preperiod: &[u32], period: &[u32]) -> Result<Self> {
        let preperiod = &preperiod[preperiod.iter().take_while(|&&term| term == 0).count()..];
        let all = || preperiod.iter().chain(period);
        if period.is_empty()
            || all().count() > Self::MAX_TERMS
            || all().any(|&term| term == 0 || term > Self::MAX_TERM)
        {
            let (terms, term) = (Self::MAX_TERMS, Self::MAX_TERM);
            let rule =
                format!("a continued fraction needs a period, and up to {terms} terms from 1 to {term}");
            return Err(Error::invalid(rule));
        }
        // The first two terms are special, so they are unrolled out of the period.
        let unrolled = preperiod.len().max(2);
        let terms = preperiod.iter().chain(period.iter().cycle()).take(unrolled + period.len());
        let mut quotients = Self { terms: terms.map(|&term| term.into()).collect(), period_start: unrolled };
        if quotients.terms[0] == 1 {
            // The last digit could only be 0, so that place is left out.
            quotients.terms.remove(0);
            quotients.terms[0] += 1;
            quotients.period_start -= 1;
        }
        Ok(quotients)
    }

    pub(super) fn digits(&self) -> Track {
        let largest = (0..self.terms.len()).map(|phase| self.largest_digit(phase)).max().unwrap_or(1);
        Track::of_digits(0..=largest as Digit)
    }

    pub(super) fn largest_digit(&self, phase: usize) -> i64 {
        self.terms[phase] - i64::from(phase == 0)
    }

    /// The phases that can follow `phase`. The one past the last term is the end of the word.
    pub(super) fn following(&self, phase: usize) -> impl Iterator<Item = usize> {
        let lower = phase.checked_sub(1).unwrap_or(self.terms.len());
        std::iter::once(lower).chain((phase == self.period_start).then(|| self.terms.len() - 1))
    }

    pub(super) fn valid(&self, context: &Context) -> Result<Automaton> {
        let end = self.terms.len();
        let state = |phase: usize, zero_due: bool| (2 * phase) as StateId + StateId::from(zero_due);
        let mut nfa = NfaBuilder::new(Alphabet::new(vec![self.digits()])?);
        for phase in 0..=end {
            nfa.add_state(phase == end);
            nfa.add_state(false);
            nfa.add_initial(state(phase, false));
        }
        for phase in 0..end {
            for next in self.following(phase) {
                nfa.add_move(state(phase, true), 0, state(next, false));
                for digit in 0..=self.largest_digit(phase) {
                    nfa.add_move(
                        state(phase, false),
                        digit as Letter,
                        state(next, digit == self.terms[phase]),
                    );
                }
            }
        }
        Ok(nfa.finish().determinize(context)?)
    }

    /// Right on valid words. With k digits to come, the prefixes of x + y − z are worth u·qₖ + v·qₖ₋₁.
    pub(super) fn adder(&self, context: &Context) -> Result<Automaton> {
        // Three valid prefixes differ by at most 3|θₖ₋₁| on the errors θₖ = qₖα − pₖ, and three suffixes by at most 2qₖ.
        // Solving for u and v, with qₖ|θₖ₋₁| ≤ 1, bounds both by 5 on every accepted word.
        const BOUND: i64 = 5;
        const SIDE: i64 = 2 * BOUND + 1;
        let end = self.terms.len();
        let carries = || (-BOUND..=BOUND).flat_map(|u| (-BOUND..=BOUND).map(move |v| (u, v)));
        let state =
            |phase: usize, u: i64, v: i64| ((phase as i64 * SIDE + u + BOUND) * SIDE + v + BOUND) as StateId;
        let alphabet = Alphabet::new(vec![self.digits(); 3])?;
        let radix = self.digits().digits().len() as i64;
        let mut meter = context.meter();
        let mut nfa = NfaBuilder::new(alphabet);
        for phase in 0..=end {
            carries().for_each(|(u, _)| _ = nfa.add_state(phase == end && u == 0));
            nfa.add_initial(state(phase, 0, 0));
        }
        let mut moves = 0;
        for phase in 0..end {
            let digits = 0..=self.largest_digit(phase);
            // The suffixes can make up only a value between −2qₖ and qₖ, and qₖ₋₁/qₖ lies in [0, 1].
            for (u, v) in carries().filter(|&(u, v)| u + v.min(0) <= 1 && u + v.max(0) >= -2) {
                for (x, y) in digits.clone().flat_map(|x| digits.clone().map(move |y| (x, y))) {
                    let sum = u * self.terms[phase] + v + x + y;
                    for z in (sum - BOUND).max(0)..=(sum + BOUND).min(*digits.end()) {
                        let letter = ((x * radix + y) * radix + z) as Letter;
                        for next in self.following(phase) {
                            nfa.add_move(state(phase, u, v), letter, state(next, sum - z, u));
                            moves += 1;
                        }
                    }
                    meter.tick(SIDE as usize, || (0, moves * 32))?;
                }
            }
        }
        Ok(nfa.finish().determinize(context)?)
    }
}

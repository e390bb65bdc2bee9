//! Whether a number x/y bounds the ratio: in the limit, by potentials, and on every solution, by dynamic programming.
//!
//! The *form* of a solution is y times its numerator, less x times its denominator, which has the sign of its excess.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::graph::Graph;
use super::places::Places;
use super::ring::{Element, bytes, minus, multiple, plus};
use crate::error::{Error, Result, ensure};
use crate::formats::certificate::Hints;

/// The periods for which tight edges are followed, where the search need not end.
const MOST_PERIODS: usize = 400;

/// By vertex.
type Values = Vec<Option<Element>>;

pub(super) struct Bound<'a> {
    graph: &'a Graph,
    places: &'a Places<'a>,
    pub x: Element,
    pub y: BigInt,
    /// Of each live vertex: the greatest sum of the dominant parts of the form on an infinite path from it.
    potentials: Values,
    /// For each vertex that edges with no loss reach from a start with potential 0, which of its edges have none.
    tight: Vec<Vec<bool>>,
    /// The least that any other start, or edge of such a vertex, loses.
    least_loss: Option<Element>,
}

impl<'a> Bound<'a> {
    /// The potentials must solve Bellman's equation, which has one solution, and no start may have one above 0.
    pub(super) fn read(
        graph: &'a Graph,
        places: &'a Places<'a>,
        live: &[bool],
        hints: &mut Hints,
    ) -> Result<Self> {
        let (ring, period, y) = (&places.ring, places.period, hints.integer()?);
        let mut element = || ring.lower.iter().map(|_| hints.integer()).collect::<Result<Element>>();
        let x = element()?;
        let potentials =
            live.iter().map(|live| live.then(&mut element).transpose()).collect::<Result<_>>()?;
        ensure(y.is_positive() && ring.sign(&x)?.is_ge(), "a ratio is negative")?;
        let mut bound =
            Self { graph, places, x, y, potentials, tight: vec![Vec::new(); live.len()], least_loss: None };
        let gains = (0..period)
            .map(|phase| bound.gains(&places.dominant(places.first + phase)?))
            .collect::<Result<Vec<_>>>()?;
        let losses = |vertex: usize, own: &Element| -> Values {
            let own = if vertex.is_multiple_of(period) { ring.shifted(own) } else { own.clone() };
            let loss = |&([x, y], next): &([usize; 2], usize)| {
                let gain = minus(&gains[next % period][x][0], &gains[next % period][y][1]);
                Some(minus(&minus(&own, bound.potentials[next].as_ref()?), &gain))
            };
            graph.edges[vertex].iter().map(loss).collect()
        };
        let mut pending = Vec::new();
        for (vertex, own) in
            bound.potentials.iter().enumerate().filter_map(|(vertex, own)| Some((vertex, own.as_ref()?)))
        {
            let signs = losses(vertex, own)
                .iter()
                .flatten()
                .map(|loss| ring.sign(loss))
                .collect::<Result<Vec<_>>>()?;
            ensure(
                signs.into_iter().min().is_some_and(|least| least.is_eq()),
                "a potential is not the best of its edges",
            )?;
            if vertex < period {
                ensure(ring.sign(own)?.is_le(), "the ratio has a greater limit")?;
                pending.push((multiple(own, &(-1).into()), vertex));
            }
        }
        while let Some((loss, vertex)) = pending.pop() {
            if !loss.iter().all(Zero::is_zero) {
                let is_least =
                    bound.least_loss.as_ref().map_or(Ok(true), |least| ring.is_less(&loss, least))?;
                bound.least_loss = if is_least { Some(loss) } else { bound.least_loss };
            } else if let Some(own) =
                bound.potentials[vertex].as_ref().filter(|_| bound.tight[vertex].is_empty())
            {
                for (loss, &(_, next)) in losses(vertex, own).into_iter().zip(&graph.edges[vertex]) {
                    bound.tight[vertex]
                        .push(loss.as_ref().is_some_and(|loss| loss.iter().all(Zero::is_zero)));
                    pending.extend(loss.map(|loss| (loss, next)));
                }
            }
        }
        Ok(bound)
    }

    /// Whether x/y is a limit of ratios, and so the largest.
    pub(super) fn is_limit(&self) -> bool {
        self.tight[..self.places.period].iter().any(|edges| !edges.is_empty())
    }

    /// No solution may have a form above 0. It says whether one has the form 0.
    pub(super) fn is_attained(&self) -> Result<bool> {
        let (places, ring, period) = (self.places, &self.places.ring, self.places.period);
        let mut best: Values =
            self.graph.is_end.iter().map(|is_end| is_end.then(|| ring.integer(0))).collect();
        let (mut level, mut power, mut is_attained) = (0, ring.integer(1), false);
        // The best form on the last digits is the potential, grown to that level, plus a rest. Once no rest and no
        // errors can make up for a loss, only tight edges count.
        let mut rests = loop {
            if level >= places.first && level.is_multiple_of(period) {
                if let Some(rests) = self.small_rests(&best, level, &power)? {
                    break rests;
                }
                power = ring.shifted(&power);
            }
            best = self.advance(&best, &places.whole(level)?, false, &mut is_attained)?;
            level += 1;
        };
        let (degree, shrinking) = (ring.lower.len(), ring.product(&places.cofactor[0], &places.cofactor[0])?);
        let is_rational = self.x[1..].iter().all(Zero::is_zero);
        let must_end = is_rational || (degree == 2 && ring.lower[0].abs().is_one());
        let mut earlier = Values::new();
        for periods in (0usize..).take_while(|&periods| must_end || periods < MOST_PERIODS) {
            let tail = self.tail(level)?;
            for (rest, edges) in rests.iter_mut().zip(&self.tight) {
                let is_hopeless = rest
                    .as_ref()
                    .map(|rest| ring.sign(&plus(rest, &tail)))
                    .transpose()?
                    .is_some_and(|it| it.is_lt());
                rest.take_if(|_| is_hopeless || edges.is_empty());
            }
            if rests.iter().all(Option::is_none) {
                return Ok(is_attained);
            } else if is_rational && self.must_come_to_zero(&rests, &tail)? {
                return Ok(true);
            } else if degree == 2 && periods % 2 == 0 {
                // Errors shrink by this factor in two periods. If the rests have too, all that follows has been seen.
                earlier = earlier
                    .into_iter()
                    .map(|rest| rest.map(|it| ring.product(&it, &shrinking)).transpose())
                    .collect::<Result<_>>()?;
                if earlier == rests {
                    return Ok(is_attained);
                } else if periods.is_power_of_two() {
                    earlier.clone_from(&rests);
                }
            }
            for _ in 0..period {
                rests = self.advance(&rests, &places.errors(level)?, true, &mut is_attained)?;
                level += 1;
            }
        }
        Err(Error::Meaningless("solutions come too close to the limit"))
    }

    /// `None` unless each value is that of a live vertex, and its rest cannot make up for the least loss.
    fn small_rests(&self, values: &Values, level: usize, power: &Element) -> Result<Option<Values>> {
        let (ring, tail, mut rests) = (&self.places.ring, self.tail(level)?, vec![None; values.len()]);
        let loss = self.least_loss.as_ref().map(|loss| ring.product(loss, power)).transpose()?;
        for (vertex, value) in
            values.iter().enumerate().filter_map(|(vertex, value)| Some((vertex, value.as_ref()?)))
        {
            let Some(potential) = &self.potentials[vertex] else { return Ok(None) };
            let rest = minus(value, &ring.product(potential, power)?);
            if !loss.as_ref().map_or(Ok(true), |loss| ring.is_less(&plus(&rest, &tail), loss))? {
                return Ok(None);
            }
            rests[vertex] = Some(rest);
        }
        Ok(Some(rests))
    }

    /// If x is an integer, each form is a multiple of h(λ), and so is 0 if it is smaller than that.
    fn must_come_to_zero(&self, rests: &Values, tail: &Element) -> Result<bool> {
        let Places { ring, scale, .. } = self.places;
        rests.iter().flatten().try_fold(true, |so_far, rest| {
            Ok(so_far && ring.is_less(&plus(&ring.magnitude(rest)?, tail), scale)?)
        })
    }

    fn tail(&self, level: usize) -> Result<Element> {
        let ring = &self.places.ring;
        ring.product(&self.places.tail(level)?, &plus(&self.x, &ring.integer(self.y.clone())))
    }

    /// What each move adds to the form as one of the numerator, and takes from it as one of the denominator.
    fn gains(&self, parts: &[Element]) -> Result<Vec<[Element; 2]>> {
        parts
            .iter()
            .map(|part| Ok([multiple(part, &self.y), self.places.ring.product(part, &self.x)?]))
            .collect()
    }

    /// The best values with one more digit in front.
    fn advance(
        &self,
        values: &Values,
        parts: &[Element],
        only_tight: bool,
        is_attained: &mut bool,
    ) -> Result<Values> {
        let (ring, gains, mut held) = (&self.places.ring, self.gains(parts)?, 0);
        let mut longer: Values = vec![None; values.len()];
        for (vertex, best) in longer.iter_mut().enumerate() {
            for (index, &([x, y], next)) in self.graph.edges[vertex].iter().enumerate() {
                let counts = !only_tight || self.tight[vertex].get(index) == Some(&true);
                let Some(after) = values[next].as_ref().filter(|_| counts) else { continue };
                let value = minus(&plus(after, &gains[x][0]), &gains[y][1]);
                if best.as_ref().map_or(Ok(true), |best| ring.is_less(best, &value))? {
                    *best = Some(value);
                }
            }
            held += 3 * best.as_deref().map_or(8, bytes);
            ring.budget.tick(self.graph.edges[vertex].len(), held)?;
        }
        for value in longer[..self.places.period].iter().flatten() {
            ensure(ring.sign(value)?.is_le(), "a solution has a greater ratio")?;
            *is_attained |= value.iter().all(Zero::is_zero);
        }
        Ok(longer)
    }
}

//! Whether a number ρ, which is at least the largest limit, bounds x/y on every solution.
//!
//! Dynamic programming from the last digit keeps, for each state, the greatest value of x − ρ·y on the digits so far.
//! That is the potential, which grows, plus a bounded rest. So from some level on, an edge that loses potential loses more
//! than any rest can make up, and only *tight* edges count. Then a rest too far below 0 for the errors still to come is
//! dropped. The search ends when none is left or, if λ is quadratic, when the rests recur up to the factor by which
//! errors shrink. For a quadratic unit they must, since the conjugates of the scaled rests are bounded too.
//! If ρ is rational, every value is a whole number of units, so the search also ends once all must come to less than one.

use std::cmp::Ordering;

use filbert_automata::{Context, Exceeded, Meter};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::graph::Graph;
use super::limit::{Form, Gains, Potentials};
use super::places::Places;
use super::ring::{Element, Fraction};

/// The periods for which tight edges are followed, where the search need not end.
const MOST_PERIODS: usize = 400;

pub(super) enum Verdict {
    /// With whether some solution has that ratio.
    Bounds(bool),
    /// A solution has this greater ratio.
    Exceeded(Fraction),
    Undecided,
}

/// The best digits so far from one state: their value, and what they add to x and y.
#[derive(Clone)]
struct Suffix {
    value: Element,
    numbers: [BigInt; 2],
}

pub(super) struct Search<'a> {
    graph: &'a Graph,
    places: &'a Places,
    form: &'a Form,
    level: usize,
    suffixes: Vec<Option<Suffix>>,
    is_attained: bool,
    excess: Option<Fraction>,
    meter: Meter,
}

impl<'a> Search<'a> {
    /// `gains` are the dominant parts of the form of `potentials`, by phase.
    pub(super) fn run(
        graph: &'a Graph,
        places: &'a Places,
        potentials: &'a Potentials,
        gains: &[Gains],
        context: &Context,
    ) -> Result<Verdict, Exceeded> {
        let empty = Suffix { value: places.ring.integer(0), numbers: Default::default() };
        let suffixes = graph.accepts.iter().map(|accepts| accepts.then(|| empty.clone())).collect();
        let (form, meter) = (&potentials.form, context.meter());
        let mut search =
            Self { graph, places, form, level: 0, suffixes, is_attained: false, excess: None, meter };
        let (tight, least_loss) = search.tight_edges(&potentials.values, gains)?;
        search.until_only_tight_edges_count(&potentials.values, least_loss)?;
        let is_decided = search.excess.is_some() || search.along(&tight)?;
        Ok(match search.excess {
            Some(ratio) => Verdict::Exceeded(ratio),
            None if is_decided => Verdict::Bounds(search.is_attained),
            None => Verdict::Undecided,
        })
    }

    /// For each vertex that tight edges reach from a start with potential 0, which of its edges are tight. Then the least
    /// that any other edge or start loses.
    fn tight_edges(
        &mut self,
        potentials: &[Option<Element>],
        gains: &[Gains],
    ) -> Result<(Vec<Vec<bool>>, Option<Element>), Exceeded> {
        let (ring, period) = (&self.places.ring, self.graph.period);
        let mut least = None::<Element>;
        let mut is_tight = |loss: Element| {
            if !loss.is_zero() && least.as_ref().is_none_or(|least| ring.compare(&loss, least).is_lt()) {
                least = Some(loss.clone());
            }
            loss.is_zero()
        };
        let mut pending =
            Vec::from_iter((0..period).filter(|&start| {
                potentials[start].as_ref().is_some_and(|it| is_tight(&ring.integer(0) - it))
            }));
        let mut tight = vec![Vec::new(); potentials.len()];
        while let Some(vertex) = pending.pop() {
            let Some(own) = potentials[vertex].as_ref().filter(|_| tight[vertex].is_empty()) else {
                continue;
            };
            let own = if vertex % period == 0 { ring.shifted(own) } else { own.clone() };
            for (edge, next) in self.graph.onward(vertex) {
                let loss =
                    potentials[next].as_ref().map(|after| &(&own - after) - &gains[next % period].of(edge));
                let counts = loss.is_some_and(&mut is_tight);
                tight[vertex].push(counts);
                pending.extend(counts.then_some(next));
                self.meter.tick(own.bytes(), || (potentials.len(), 0))?;
            }
        }
        Ok((tight, least))
    }

    /// It leaves the rests in place of the values.
    fn until_only_tight_edges_count(
        &mut self,
        potentials: &[Option<Element>],
        least_loss: Option<Element>,
    ) -> Result<(), Exceeded> {
        let (ring, period) = (&self.places.ring, self.graph.period);
        let mut power = ring.integer(1);
        loop {
            if self.level >= self.places.first && self.level.is_multiple_of(period) {
                let room = least_loss
                    .as_ref()
                    .map(|loss| Ok::<_, Exceeded>(&ring.product(loss, &power) - &self.tail()?))
                    .transpose()?;
                let rest = |(state, suffix): (usize, &Option<Suffix>)| {
                    let Some(suffix) = suffix else { return Some(None) };
                    let value = &suffix.value - &ring.product(potentials[state * period].as_ref()?, &power);
                    let fits = room.as_ref().is_none_or(|room| ring.compare(&value, room).is_lt());
                    fits.then(|| Some(Suffix { value, numbers: suffix.numbers.clone() }))
                };
                if let Some(rests) = self.suffixes.iter().enumerate().map(rest).collect::<Option<Vec<_>>>() {
                    self.suffixes = rests;
                    return Ok(());
                }
                power = ring.shifted(&power);
            }
            let parts = Vec::from_iter(
                self.places.weights(self.level)?.iter().map(|weight| &self.places.scale * weight),
            );
            self.advance(&parts, |_, _| true)?;
        }
    }

    /// Says whether the search came to an end.
    fn along(&mut self, tight: &[Vec<bool>]) -> Result<bool, Exceeded> {
        let (ring, period) = (&self.places.ring, self.graph.period);
        let is_rational = self.form.x.0[1..].iter().all(Zero::is_zero);
        let must_end = is_rational || (ring.degree() == 2 && ring.polynomial[0].abs().is_one());
        let shrinking = ring.product(&self.places.cofactor[0], &self.places.cofactor[0]);
        let mut earlier: Vec<Option<Element>> = Vec::new();
        for periods in (0usize..).take_while(|&periods| must_end || periods < MOST_PERIODS) {
            let tail = self.tail()?;
            for (state, suffix) in self.suffixes.iter_mut().enumerate() {
                suffix.take_if(|it| {
                    tight[state * period].is_empty() || ring.sign(&(&it.value + &tail)).is_lt()
                });
            }
            let rests =
                Vec::from_iter(self.suffixes.iter().map(|suffix| suffix.as_ref().map(|it| it.value.clone())));
            let is_within_a_unit =
                |rest: &Element| ring.compare(&(&ring.magnitude(rest) + &tail), &self.places.scale).is_lt();
            if self.excess.is_some() || rests.iter().all(Option::is_none) {
                return Ok(true);
            } else if is_rational && rests.iter().flatten().all(is_within_a_unit) {
                self.is_attained = true;
                return Ok(true);
            } else if ring.degree() == 2 && periods % 2 == 0 {
                // Brent's detection of cycles.
                earlier.iter_mut().flatten().for_each(|rest| *rest = ring.product(rest, &shrinking));
                if earlier == rests {
                    return Ok(true);
                } else if periods.is_power_of_two() {
                    earlier = rests;
                }
            }
            for _ in 0..period {
                let phase = (self.level + 1) % period;
                self.advance(&self.places.errors(self.level)?, |state, edge| {
                    tight[state * period + phase].get(edge) == Some(&true)
                })?;
            }
        }
        Ok(self.excess.is_some())
    }

    /// No errors from this level on add up to more in the form.
    fn tail(&self) -> Result<Element, Exceeded> {
        let ring = &self.places.ring;
        Ok(ring.product(&self.places.tail(self.level)?, &(&self.form.x + &ring.integer(self.form.y.clone()))))
    }

    /// Puts one more digit in front, on the edges that count.
    fn advance(&mut self, parts: &[Element], counts: impl Fn(usize, usize) -> bool) -> Result<(), Exceeded> {
        let (ring, gains, weights) =
            (&self.places.ring, Gains::new(self.form, parts, self.places), self.places.weights(self.level)?);
        let (mut longer, mut bytes) = (Vec::new(), 0);
        for (state, edges) in self.graph.edges.iter().enumerate() {
            let edges = edges.iter().enumerate().filter(|&(index, _)| counts(state, index));
            let options = edges.filter_map(|(_, edge)| {
                self.suffixes[edge.target].as_ref().map(|after| (&after.value + &gains.of(edge), edge, after))
            });
            let best = options.max_by(|one, other| ring.compare(&one.0, &other.0));
            let size = best.as_ref().map_or(0, |(value, ..)| value.bytes());
            longer.push(best.map(|(value, edge, after)| Suffix {
                value,
                numbers: [0, 1].map(|side| &after.numbers[side] + &weights[edge.moves[side]]),
            }));
            bytes += 6 * size + 2 * size_of::<Suffix>();
            self.meter.tick(size * self.graph.edges[state].len(), || (self.suffixes.len(), bytes))?;
        }
        (self.suffixes, self.level) = (longer, self.level + 1);
        if let Some(Suffix { value, numbers: [x, y] }) = &self.suffixes[0] {
            let ratio = || Fraction::new(ring.integer(x.clone()), y.clone());
            match ring.sign(value) {
                Ordering::Greater => {
                    self.excess = self
                        .excess
                        .take()
                        .into_iter()
                        .chain([ratio()])
                        .max_by(|a, b| ring.compare_fractions(a, b))
                }
                Ordering::Equal => self.is_attained = true,
                Ordering::Less => {}
            }
        }
        Ok(())
    }
}

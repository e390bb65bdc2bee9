//! The largest limit of x/y. Long solutions converge to infinite paths, on which x and y are discounted sums.
//!
//! Howard's policy iteration finds the *potential* of each vertex: the greatest sum of the dominant parts of x − ρ·y.
//! Dinkelbach's method raises ρ to the ratio of the policy, until the best potential of a start is 0. A round is linear
//! in the graph, and a few dozen are usual.

use filbert_automata::{Context, Exceeded};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::One;

use super::graph::{Edge, Graph};
use super::places::Places;
use super::ring::{Element, Fraction};

/// The linear form `y·(part of x) − x·(part of y)`, which has the sign of the ratio of a solution less x/y.
#[derive(Clone)]
pub(super) struct Form {
    pub x: Element,
    pub y: BigInt,
}

/// What each move adds to a form at one level, as one of x and as one of y.
pub(super) struct Gains(Vec<[Element; 2]>);

impl Gains {
    pub(super) fn new(form: &Form, parts: &[Element], places: &Places) -> Self {
        Self(parts.iter().map(|part| [part * &form.y, places.ring.product(part, &form.x)]).collect())
    }

    pub(super) fn of(&self, edge: &Edge) -> Element {
        &self.0[edge.moves[0]][0] - &self.0[edge.moves[1]][1]
    }
}

/// A form, scaled so that its potentials have no denominator.
pub(super) struct Potentials {
    pub form: Form,
    /// Of each live vertex, with `first` digits and its phase to come.
    pub values: Vec<Option<Element>>,
}

pub(super) struct Policy<'a> {
    graph: &'a Graph,
    places: &'a Places,
    context: &'a Context,
    /// An edge of each live vertex, and the live vertex that it leads to.
    choices: Vec<Option<(&'a Edge, usize)>>,
    /// The dominant parts, by the phase after the edge.
    parts: Vec<Vec<Element>>,
    /// 1/λ, which a path takes on as it leaves phase 0.
    discount: Fraction,
}

impl<'a> Policy<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        places: &'a Places,
        live: &[bool],
        context: &'a Context,
    ) -> Result<Self, Exceeded> {
        let choices = graph
            .vertices()
            .map(|vertex| graph.onward(vertex).find(|&(_, next)| live[vertex] && live[next]))
            .collect();
        let parts = (0..places.period)
            .map(|phase| places.dominant(places.first + phase))
            .collect::<Result<_, _>>()?;
        let discount = places.ring.inverse(&places.ring.shifted(&places.ring.integer(1)), context)?;
        Ok(Self { graph, places, context, choices, parts, discount })
    }

    /// `None` if y takes finitely many values.
    pub(super) fn largest_limit(&mut self) -> Result<Option<Fraction>, Exceeded> {
        let ring = &self.places.ring;
        let starts = Vec::from_iter((0..self.graph.period).filter(|&start| self.choices[start].is_some()));
        loop {
            let xs = self.values(
                &self.gains(&Form { x: ring.integer(0), y: BigInt::one() }),
                starts.iter().copied(),
            )?;
            let ys = self.values(
                &self.gains(&Form { x: ring.integer(-1), y: BigInt::ZERO }),
                starts.iter().copied(),
            )?;
            let mut ratios = Vec::new();
            for (x, y) in starts.iter().filter_map(|&start| xs[start].as_ref().zip(ys[start].as_ref())) {
                let x = Fraction::new(&x.numerator * &y.denominator, x.denominator.clone());
                ratios.push(ring.times(&x, &ring.inverse(&y.numerator, self.context)?));
            }
            let Some(best) = ratios.into_iter().max_by(|one, other| ring.compare_fractions(one, other))
            else {
                return Ok(None);
            };
            if self.improve(&best)?.is_some() {
                return Ok(Some(best));
            }
        }
    }

    pub(super) fn potentials(&mut self, ratio: &Fraction) -> Result<Potentials, Exceeded> {
        loop {
            if let Some(values) = self.improve(ratio)? {
                let lcm = |common: BigInt, it: &Fraction| {
                    if common.is_multiple_of(&it.denominator) { common } else { common.lcm(&it.denominator) }
                };
                let common = values.iter().flatten().fold(BigInt::one(), lcm);
                let degree = self.places.ring.degree();
                self.context
                    .meter()
                    .hold(values.len(), values.len() * degree * (64 + common.bits() as usize / 4))?;
                let cleared = |it: Fraction| &it.numerator * &(&common / &it.denominator);
                let form = Form { x: &ratio.numerator * &common, y: &ratio.denominator * &common };
                return Ok(Potentials {
                    form,
                    values: values.into_iter().map(|value| value.map(cleared)).collect(),
                });
            }
        }
    }

    /// By the phase after the edge.
    pub(super) fn gains(&self, form: &Form) -> Vec<Gains> {
        self.parts.iter().map(|parts| Gains::new(form, parts, self.places)).collect()
    }

    /// One round. It gives the potentials if no choice could be bettered.
    fn improve(&mut self, ratio: &Fraction) -> Result<Option<Vec<Option<Fraction>>>, Exceeded> {
        let (graph, ring) = (self.graph, &self.places.ring);
        let gains = self.gains(&Form { x: ratio.numerator.clone(), y: ratio.denominator.clone() });
        let values = self.values(&gains, graph.vertices())?;
        let sum = |(edge, next): (&Edge, usize)| {
            Some(values[next].as_ref()?.plus(&gains[next % graph.period].of(edge)))
        };
        let (mut is_best, mut meter) = (true, self.context.meter());
        for (vertex, choice) in self.choices.iter_mut().enumerate() {
            let Some(mut best) = choice.and_then(sum) else { continue };
            for other in graph.onward(vertex) {
                meter.tick(best.numerator.bytes(), || {
                    (values.len(), values.len() * 2 * best.numerator.bytes())
                })?;
                if let Some(value) = sum(other).filter(|value| ring.compare_fractions(value, &best).is_gt()) {
                    (best, *choice, is_best) = (value, Some(other), false);
                }
            }
        }
        Ok(is_best.then_some(values))
    }

    /// The sum along the policy, at each vertex that it reaches from the `wanted` ones.
    fn values(
        &self,
        gains: &[Gains],
        wanted: impl Iterator<Item = usize>,
    ) -> Result<Vec<Option<Fraction>>, Exceeded> {
        let (ring, period) = (&self.places.ring, self.graph.period);
        let gain =
            |vertex: usize| self.choices[vertex].map(|(edge, next)| (gains[next % period].of(edge), next));
        let mut values: Vec<Option<Fraction>> = vec![None; self.choices.len()];
        let (mut is_met, mut meter, mut bytes) = (vec![false; values.len()], self.context.meter(), 0);
        for mut vertex in wanted {
            let mut path = Vec::new();
            while let Some((own, next)) =
                gain(vertex).filter(|_| !std::mem::replace(&mut is_met[vertex], true))
            {
                path.push((vertex, own, next));
                vertex = next;
            }
            if let Some(entry) = path.iter().position(|step| step.0 == vertex) {
                // Once round the cycle, v = (sum + v) / power.
                let (mut sum, mut power) = (ring.integer(0), ring.integer(1));
                for (vertex, own, _) in path[entry..].iter().rev() {
                    sum = &sum + &ring.product(own, &power);
                    if vertex % period == 0 {
                        power = ring.shifted(&power);
                    }
                    meter.tick(sum.bytes(), || (values.len(), bytes))?;
                }
                let inverse = ring.inverse(&(&power - &ring.integer(1)), self.context)?;
                values[vertex] = Some(ring.times(&Fraction::new(sum, BigInt::one()), &inverse));
            }
            for (vertex, own, next) in path.into_iter().rev() {
                let value = values[next].as_ref().expect("a live vertex leads to a cycle").plus(&own);
                let size = value.numerator.bytes();
                values[vertex] =
                    Some(if vertex % period == 0 { ring.times(&value, &self.discount) } else { value });
                bytes += 2 * size;
                meter.tick(4 * size, || (values.len(), bytes))?;
            }
        }
        Ok(values)
    }
}

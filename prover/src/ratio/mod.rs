//! `sup` and `limsup` of x/y over the solutions of a relation, as exact algebraic numbers.
//!
//! The system's place values must obey the minimal polynomial of a Pisot number, perhaps in steps of several places, as
//! those of Ostrowski do. Read `ring`, `places`, `graph`, `limit` and `bound`, in that order.

mod bound;
mod graph;
mod limit;
mod places;
mod ring;

use filbert_automata::{Alphabet, Artifact, Automaton, Builder, Direction, Kind, Track};
use filbert_task::own::ratio::{Ratio, RatioValue};
use num_bigint::BigInt;

use crate::context::Context;
use crate::count::{direction_of, relation_of};
use crate::error::{Error, Result};
use crate::hints::Hints;
use crate::numeration::{is_named_negative, is_regular};
use bound::{Search, Verdict};
use graph::Graph;
use limit::{Policy, Potentials};
use places::Places;
use ring::{Fraction, Ring};

pub(crate) fn find(
    ratio: Ratio,
    inputs: &[Artifact],
    context: &Context,
    hints: &mut Hints,
) -> Result<RatioValue> {
    let (relation, valid) = msd_first(relation_of(inputs, 0, 2)?, context)?;
    let Some(places) = Places::of(&valid, context)? else {
        hints.number(0);
        return Err(Error::invalid(
            "the place values of the system do not obey the minimal polynomial of a Pisot number",
        ));
    };
    let ring = &places.ring;
    hints.number(places.period).number(places.half_life).number(ring.degree());
    ring.polynomial[..ring.degree()].iter().fold(&mut *hints, Hints::integer);

    let tracks = if ratio.numerator_first { [0, 1] } else { [1, 0] };
    let graph = Graph::new(&relation, tracks, &valid, places.period, context)?;
    if !graph.accepts.contains(&true) {
        return Err(Error::invalid("the formula has no solution with {v1} > 0"));
    }
    let survey = graph.survey();
    if if ratio.is_limit { survey.has_infinite_limit } else { survey.has_infinite_supremum } {
        return Ok(RatioValue::new(None, (!ratio.is_limit).then_some(false)));
    }
    let mut policy = Policy::new(&graph, &places, &survey.live, context)?;
    let limit = policy.largest_limit()?;
    if ratio.is_limit {
        let limit = limit.ok_or_else(|| {
            Error::invalid("{v1} takes only finitely many values, so the ratio has no limit")
        })?;
        note(&policy.potentials(&limit)?, hints);
        return value(ring, &limit, None, context);
    }

    let mut try_bound = |bound: &Fraction| -> Result<(Verdict, Potentials)> {
        let potentials = policy.potentials(bound)?;
        Ok((Search::run(&graph, &places, &potentials, &policy.gains(&potentials.form), context)?, potentials))
    };
    let mut least = limit.unwrap_or_else(|| Fraction::new(ring.integer(0), 1.into()));
    loop {
        least = match try_bound(&least)? {
            (Verdict::Exceeded(greater), _) => greater,
            (Verdict::Bounds(is_attained), potentials) => {
                note(&potentials, hints);
                return value(ring, &least, Some(is_attained), context);
            }
            (Verdict::Undecided, potentials) => {
                let above = Fraction::new(ring.integer(digits(ring, &least) + 1), unit());
                if let (Verdict::Exceeded(greater), _) = try_bound(&above)? {
                    greater
                } else {
                    note(&potentials, hints);
                    let (low, high) =
                        (value(ring, &least, None, context)?, value(ring, &above, None, context)?);
                    return Err(Error::invalid(format!(
                        "the supremum is at least the limsup, {low}, and at most {}; solutions come too close to the limsup to tell more",
                        high.decimal().unwrap_or_default()
                    )));
                }
            }
        };
    }
}

/// The valid words of the relation, and those of its one system, both read from the most significant digit.
fn msd_first(relation: &Automaton, context: &Context) -> Result<(Automaton, Automaton)> {
    let [track, other] = relation.alphabet().tracks() else { unreachable!("it has two tracks") };
    if track != other {
        return Err(Error::invalid(format!(
            "{{v0}} and {{v1}} must be in one number system, not in {track} and {other}"
        )));
    }
    let is_negative = track.system().is_some_and(|system| is_named_negative(&system.name));
    if !is_regular(track) || is_negative || track.has_custom_order() || track.digits()[0] != 0 {
        return Err(Error::invalid(format!(
            "a ratio needs natural numbers in the order of their digits, which {track} lacks"
        )));
    }
    let relation = relation.on_valid_words(context)?;
    let (relation, track) = match direction_of(&relation, 0, context)? {
        Direction::Msd => (relation, track.clone()),
        Direction::Lsd => (relation.reverse_words(context)?.into_minimal(context)?, track.reversed(context)?),
    };
    let mut every_word = Builder::new(Alphabet::new(vec![Track::bare(&track)])?, Kind::Relation);
    every_word.push_state(1, (0..track.digits().len() as u64).map(|digit| (digit, 0)));
    Ok((relation, track.valid().cloned().unwrap_or_else(|| every_word.finish())))
}

fn unit() -> BigInt {
    BigInt::from(10).pow(RatioValue::PLACES)
}

fn digits(ring: &Ring, number: &Fraction) -> BigInt {
    ring.floor(&Fraction::new(&number.numerator * &unit(), number.denominator.clone()))
}

fn value(ring: &Ring, number: &Fraction, attained: Option<bool>, context: &Context) -> Result<RatioValue> {
    Ok(RatioValue::new(Some((ring.minimal_polynomial(number, context)?, digits(ring, number))), attained))
}

fn note(Potentials { form, values }: &Potentials, hints: &mut Hints) {
    let elements = [&form.x].into_iter().chain(values.iter().flatten());
    elements.flat_map(|element| &element.0).fold(hints.integer(&form.y), Hints::integer);
}

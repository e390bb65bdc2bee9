//! `recurrences`: a basis of the kernel of a regular sequence, and the other subsequences in that basis.
//!
//! In a minimal linear representation, the subsequence of a suffix is the column vector of that suffix. Elimination
//! finds the relations among them, in O(letters · rank³) operations on integers.

use filbert_automata::Artifact;
use filbert_task::own::counting::Sum;
use filbert_task::own::recurrences::Recurrences;
use num_bigint::BigInt;

use super::dependencies::Dependencies;
use super::evaluate::Evaluator;
use super::integral::IntegerSeries;
use super::orbit::Point;
use crate::SystemSpec;
use crate::context::Context;
use crate::error::Result;
use crate::hints::Hints;

pub(crate) fn recurrences(
    sum: &Sum,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    context: &Context,
    hints: &mut Hints,
) -> Result<Recurrences> {
    let mut evaluator = Evaluator::new(sum, None, systems, inputs, context, hints)?;
    let series = IntegerSeries::new(&evaluator.total(sum)?.transposed(), context)?;
    let (mut dependencies, mut meter, mut bytes) =
        (Dependencies::new(series.dimension, context), context.meter(), 0);
    let mut relation = |point: &Point| dependencies.add(point.entries.clone(), point.denominator.clone());
    let first = Point::start(&series);
    let mut basis = Vec::from_iter(relation(&first)?.is_none().then_some(first));
    let mut relations = Vec::new();
    while let Some(parent) = basis.get(relations.len() / series.matrices.len()) {
        let point = parent.step(
            &series,
            relations.len() % series.matrices.len(),
            &mut meter,
            (basis.len(), bytes),
        )?;
        let mut row = relation(&point)?.unwrap_or_default();
        match row.pop() {
            Some(own) => row = [own].into_iter().chain(row.into_iter().map(|other| -other)).collect(),
            None => basis.push(point),
        }
        bytes += row.iter().map(|coefficient| 128 + coefficient.bits() as usize).sum::<usize>();
        relations.push(row);
    }
    let track = &evaluator.track;
    let is_base = track.valid().is_none()
        && !track.has_custom_order()
        && track.digits().iter().copied().eq(0..track.digits().len() as i32)
        && !track.system().is_some_and(|system| crate::numeration::is_named_negative(&system.name));
    let digits = track.digits().iter().map(|&digit| BigInt::from(digit)).collect();
    let values = basis.iter().map(|point| point.value(&series)).collect();
    Ok(Recurrences::new(is_base, sum.variables as usize, digits, values, relations))
}

//! `identity`, `tabulate` and `recurrences`.

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::growth::is_unbounded;
use super::lines::line;
use super::sums::{Application, Sum, Sums};
use crate::automata::{Automaton, Builder, Direction, Kind, Layout, Tracks};
use crate::commands::Outcome;
use crate::error::{Error, Result, ensure};
use crate::formats::certificate::Hints;
use crate::formats::statement::SystemSpec;
use crate::meaning::bindings;
use crate::numbers::Given;

pub(super) fn identity(
    (difference, condition): (Sum, Option<Application>),
    systems: &[SystemSpec],
    given: &mut Given,
    hints: &mut Hints,
) -> Result<Outcome> {
    let sums = Sums::new(&difference, condition.as_ref(), systems, given)?;
    let (domain, budget, mut failures) = (sums.domain(condition.as_ref())?, sums.budget, Vec::new());
    for series in sums.sum(&difference, hints)? {
        failures.extend(domain.product(&series, budget)?.reduced(hints, budget)?.first_nonzero(budget)?);
    }
    let Some(word) = failures.into_iter().min_by_key(|word| (word.len(), word.clone())) else {
        return Ok(Outcome::Automaton(Automaton::truth(true, budget)?, Vec::new()));
    };
    let tracks = vec![sums.track.clone(); sums.variables];
    let layout = Layout::of(&tracks)?;
    let mut word = Vec::from_iter(word.into_iter().map(|letter| layout.letter(sums.positions(letter))));
    if sums.track.direction() == Some(Direction::Lsd) {
        word.reverse();
    }
    let tracks: Tracks = (0..).zip(tracks).collect();
    Ok(Outcome::Automaton(Automaton::truth(false, budget)?, bindings(&tracks, &word, budget)?))
}

pub(super) fn tabulate(
    sum: Sum,
    systems: &[SystemSpec],
    given: &mut Given,
    hints: &mut Hints,
) -> Result<Outcome> {
    let sums = Sums::new(&sum, None, systems, given)?;
    let (mut series, budget) = (sums.total(&sum, hints)?, sums.budget);
    if sums.track.direction() == Some(Direction::Lsd) {
        series = series.transposed(budget)?;
    }
    if hints.flag()? {
        ensure(is_unbounded(&series, hints, budget)?, "the values are not shown to be unbounded")?;
        return Err(Error::Meaningless("a sum has infinitely many values"));
    }
    let tracks = vec![sums.track.clone(); sums.variables];
    let (layout, mut builder) = (Layout::of(&tracks)?, Builder::default());
    for (output, targets) in
        series.orbit(|value| value.to_i32().ok_or(Error::Meaningless("an output is too large")), budget)?
    {
        builder.push_moves(output, (0..).map(|letter| layout.letter(sums.positions(letter))).zip(targets));
    }
    Ok(Outcome::Automaton(builder.finish(&tracks, Kind::Word, budget)?.on_valid_words(budget)?, Vec::new()))
}

/// Where words reach the whole space, subsequences are related exactly as the columns of their suffixes are.
pub(super) fn recurrences(
    sum: Sum,
    systems: &[SystemSpec],
    given: &mut Given,
    hints: &mut Hints,
) -> Result<Outcome> {
    let sums = Sums::new(&sum, None, systems, given)?;
    let (series, track, budget) = (sums.total(&sum, hints)?, &sums.track, sums.budget);
    ensure(
        series.span(|_| false, budget)?.basis.len() == series.dimension(),
        "a series has dimensions to spare",
    )?;
    let series = series.transposed(budget)?;
    let span = series.span(|_| false, budget)?;
    let is_base = track.digits.iter().copied().eq(0..track.digits.len() as i32)
        && track
            .system
            .as_ref()
            .is_some_and(|it| it.valid.is_none() && !it.has_custom_order && !it.name.starts_with("neg_"));
    let mut lines = vec![
        line([i32::from(is_base), sums.variables as i32].iter().chain(track.digits.iter())),
        line(
            [span.basis.len().into()]
                .into_iter()
                .chain(span.basis.iter().map(|(_, point)| series.value(point))),
        ),
    ];
    for relation in span.relations {
        let mut others = relation.unwrap_or_default();
        let own = others.pop().unwrap_or(BigInt::ZERO);
        lines.push(line([own].into_iter().chain(others.into_iter().map(|other| -other))));
    }
    Ok(Outcome::Listed(lines))
}

//! What the name of a system, a continued fraction or a set of files defines. Everything here reads msd first.

use super::order::lexicographic;
use super::ranks::Sum;
use super::weights::Weights;
use crate::automata::{Automaton, Builder, Direction, Kind, Letter, State, System, Track, explore};
use crate::budget::Budget;
use crate::error::{Error, Result, sensible};
use crate::formats::statement::{File, Source, SystemSpec};

/// The automata are those of files, on bare digits.
#[derive(Clone, PartialEq)]
pub(super) struct Definition {
    pub track: Track,
    pub adder: Option<Automaton>,
    /// Without it the order is lexicographic, or in a built-in negative system that of the values.
    pub order: Option<Automaton>,
    pub base_change: Option<Automaton>,
}

pub(super) fn is_named_negative(track: &Track) -> bool {
    track.system.as_ref().is_some_and(|system| system.name.starts_with("neg_"))
}

/// Whether places may alternate in sign on these words: those of a base, or of Fibonacci's system.
pub(super) fn can_alternate(msd: &Track, budget: &Budget) -> Result<bool> {
    msd.valid().map_or(Ok(true), |valid| Ok(*valid == built_in("fib", budget)?))
}

impl Definition {
    pub(super) fn of(spec: &SystemSpec, inputs: &[Automaton], budget: &Budget) -> Result<Self> {
        let name = &spec.name;
        sensible(
            !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_'),
            "a system has no proper name",
        )?;
        let track = |valid: Automaton, has_custom_order| {
            let system = System {
                direction: Direction::Msd,
                name: name.clone(),
                valid: Some(valid.clone()),
                has_custom_order,
            };
            valid.tracks[0].with_system(system)
        };
        let plain = |valid| Self { track: track(valid, false), adder: None, order: None, base_change: None };
        let (adder, valid, order, base_change) = match &spec.source {
            Source::BuiltIn => return built_in(name, budget).map(plain),
            Source::Ostrowski { preperiod, period } => {
                sensible(!name.starts_with("neg_"), "an Ostrowski system has no negative numbers")?;
                return ostrowski(preperiod, period, budget).map(plain);
            }
            Source::Files { adder, valid, less_than, base_change } => (adder, valid, less_than, base_change),
        };

        let digits = inputs.get(adder.0 as usize).and_then(|adder| adder.tracks.first()).map(Track::bare);
        let digits = digits.filter(|digits| digits.position(0).and(digits.position(1)).is_some());
        let digits = digits.ok_or(Error::Meaningless("an adder lacks the digit 0 or 1"))?;
        let file = |&(input, direction): &File, count| {
            let tracks = vec![digits.clone(); count];
            let fits = |file: &&Automaton| {
                file.kind == Kind::Relation && file.tracks.iter().map(Track::bare).eq(tracks.clone())
            };
            let file = inputs
                .get(input as usize)
                .filter(fits)
                .ok_or(Error::Meaningless("a system's file has other tracks"))?;
            if direction == Direction::Msd {
                Ok(file.relabelled(tracks))
            } else {
                file.relabelled(tracks).mirrored(budget)
            }
        };
        let optional = |part: &Option<File>, count| part.as_ref().map(|part| file(part, count)).transpose();
        let (adder, order, base_change) =
            (Some(file(adder, 3)?), optional(order, 2)?, optional(base_change, 2)?);
        let valid = optional(valid, 1)?.map_or_else(|| Automaton::every_word(&digits, budget), Ok)?;
        let is_usual = has_usual_order(&track(valid.clone(), false), order.as_ref(), budget)?;
        Ok(Self { track: track(valid, !is_usual), adder, order, base_change })
    }
}

/// The valid words of a file's relation.
pub(super) fn on_track(file: &Automaton, track: &Track, budget: &Budget) -> Result<Automaton> {
    file.relabelled(vec![track.clone(); file.tracks.len()]).on_valid_words(budget)
}

fn has_usual_order(track: &Track, order: Option<&Automaton>, budget: &Budget) -> Result<bool> {
    let Some(order) = order else { return Ok(!is_named_negative(track)) };
    let usual = match is_named_negative(track) {
        false => lexicographic(track, budget)?,
        true if !can_alternate(track, budget)? => return Ok(false),
        true => {
            let weights = &Weights::of(track, true, budget)?;
            Sum { terms: vec![(1, weights), (-1, weights)], is_equation: false, constant: -1, track }
                .automaton(budget)?
        }
    };
    Ok(on_track(order, track, budget)? == usual)
}

/// The valid words of a base, or of the greedy system whose places obey Uₙ = t₁Uₙ₋₁ + … + tₘUₙ₋ₘ. In those, every factor
/// is lexicographically below t₁…tₘ. In Pell's system the last digit is also below 2.
fn built_in(name: &str, budget: &Budget) -> Result<Automaton> {
    let base =
        name.strip_prefix("neg_").unwrap_or(name).parse().ok().filter(|base| (2..=1 << 16).contains(base));
    let recurrence: &[Letter] = match name {
        "fib" | "neg_fib" => &[1, 1],
        "trib" => &[1, 1, 1],
        "nara" => &[1, 0, 1],
        "pisot4" => &[1, 1, 0, 1],
        "kim" => &[2, 2],
        "pell" => &[2, 1],
        _ => &[base.ok_or(Error::Meaningless("there is no such built-in system"))?],
    };
    // State i has just read t₁…tᵢ.
    let mut builder = Builder::default();
    for (state, &digit) in recurrence.iter().enumerate() {
        let equal = (state + 1 < recurrence.len()).then_some((digit, state as State + 1));
        builder.push_moves(
            (state == 0 || name != "pell").into(),
            (0..digit).map(|smaller| (smaller, 0)).chain(equal),
        );
    }
    let digits = Track::of_digits(0..recurrence[0] as i32 + i32::from(recurrence.len() > 1));
    builder.finish(&[digits], Kind::Relation, budget)?.minimized(budget)
}

/// The valid words for [0; a₁, a₂, …]. The last digit is below a₁. The digit at place k is at most aₖ₊₁, and if it is
/// that large, the one at place k − 1 is 0.
fn ostrowski(preperiod: &[u32], period: &[u32], budget: &Budget) -> Result<Automaton> {
    let preperiod: Vec<u32> = preperiod.iter().copied().skip_while(|&term| term == 0).collect();
    let fits = preperiod.iter().chain(period).all(|term| (1..=100).contains(term));
    sensible(
        fits && !period.is_empty() && preperiod.len() + period.len() <= 100,
        "a continued fraction is out of range",
    )?;
    // With the period written three times, the last one is clear of the two first terms.
    let mut terms = [&preperiod, period, period, period].concat();
    if terms[0] == 1 {
        // The last digit could only be 0, and is left out.
        terms.remove(0);
        terms[0] += 1;
    }
    let largest = terms[1..].iter().copied().fold(terms[0] - 1, u32::max);
    let lsd =
        explore(&[Track::of_digits(0..=largest as i32)], Kind::Relation, &[0, 0], budget, |state, moves| {
            let (place, follows_zero) = (state[0] as usize, state[1]);
            let next = if place + 1 == terms.len() { terms.len() - period.len() } else { place + 1 };
            (0..terms[place] + follows_zero)
                .for_each(|digit| moves.add(digit.into(), &[next as u32, (digit == 0).into()]));
            Ok(1)
        });
    lsd?.mirrored(budget)
}

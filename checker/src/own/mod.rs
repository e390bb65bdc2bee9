//! Filbert's own commands. Each is written as a `reg` whose pattern is ` own1 NAME HEX`, with its systems as tracks.

mod count;
mod growth;
mod guessed;
mod image;
mod lines;
mod numeration;
mod on_sums;
mod paths;
mod ratio;
mod recursive;
mod series;
mod slope;
mod span;
mod sums;

use crate::automata::Automaton;
use crate::commands::Outcome;
use crate::error::{Error, Result, uncertifiable, wrong};
use crate::formats::statement::{SystemSpec, TrackSpec, decode};
use crate::numbers::Given;
use crate::rules::Rules;

pub(crate) const PREFIX: &str = " own1 ";
const MALFORMED: &str = "the task is malformed";

pub(crate) fn run(
    pattern: &str,
    tracks: &[TrackSpec],
    given: &mut Given,
    rules: &mut Rules,
) -> Result<Outcome> {
    let (name, arguments, systems) = parts(pattern, tracks).ok_or_else(|| wrong(MALFORMED))?;
    let system =
        || systems.first().filter(|_| systems.len() == 1).ok_or(Error::Meaningless("it needs one system"));
    let built = |automaton: Automaton, rules: &Rules| {
        Ok(Outcome::Automaton(automaton.minimized(rules.budget)?, Vec::new()))
    };
    match name {
        "adder" => built(numeration::adder(&decode(&arguments, MALFORMED)?, rules)?, rules),
        "fixedpoint" => {
            built(numeration::fixed_point(&decode(&arguments, MALFORMED)?, system()?, given)?, rules)
        }
        "image" => built(image::image(&decode(&arguments, MALFORMED)?, &systems, given, rules)?, rules),
        "slope" => built(
            slope::multiples(&decode::<Vec<u32>>(&arguments, MALFORMED)?, system()?, given, rules)?,
            rules,
        ),
        "recursive" => {
            built(recursive::solution(&decode(&arguments, MALFORMED)?, &systems, given, rules)?, rules)
        }
        "count" => Ok(Outcome::Automaton(count::define(decode(&arguments, MALFORMED)?, given)?, Vec::new())),
        "identity" => on_sums::identity(decode(&arguments, MALFORMED)?, &systems, given, &mut rules.hints),
        "tabulate" => on_sums::tabulate(decode(&arguments, MALFORMED)?, &systems, given, &mut rules.hints),
        "recurrences" => {
            on_sums::recurrences(decode(&arguments, MALFORMED)?, &systems, given, &mut rules.hints)
        }
        "ratio" => ratio::ratio(decode(&arguments, MALFORMED)?, given, &mut rules.hints),
        _ => Err(uncertifiable("its operation is not known")),
    }
}

fn parts<'a>(pattern: &'a str, tracks: &[TrackSpec]) -> Option<(&'a str, Vec<u8>, Vec<SystemSpec>)> {
    let (name, hex) = pattern.strip_prefix(PREFIX)?.split_once(' ')?;
    let digit = |digit: &u8| b"0123456789abcdef".iter().position(|other| other == digit);
    let byte = |pair: &[u8]| Some((digit(&pair[0])? * 16 + digit(pair.get(1)?)?) as u8);
    let system =
        |track: &TrackSpec| if let TrackSpec::System(system) = track { Some(system.clone()) } else { None };
    let arguments = hex.as_bytes().chunks(2).map(byte).collect::<Option<_>>()?;
    Some((name, arguments, tracks.iter().map(system).collect::<Option<_>>()?))
}

//! Commands on sequences: `promote`, `image`, `split`, `convert` and `transduce`.

use super::words::{Overlay, PartialWord, completed, outputs_of, reversed};
use crate::automata::{
    Automaton, Direction, Interner, Kind, Letter, Method, Nfa, Output, Product, State, System, Track,
    Variable, accepts, common_direction, explore,
};
use crate::budget::Budget;
use crate::error::{Error, Result, sensible};
use crate::formats::statement::{Morphism, Sign, Source, SystemSpec, Transducer};
use crate::numbers::{Atom, Given, NumberSystem};

pub(super) fn base(direction: Direction, base: usize) -> Track {
    let system = System { direction, name: base.to_string(), valid: None, has_custom_order: false };
    Track::of_digits(0..base as i32).with_system(system)
}

/// The base that has the digits of `track`, if there is one.
pub(crate) fn base_of(track: &Track, direction: Direction) -> Option<Track> {
    Some(base(direction, track.digits.len()))
        .filter(|base| track.digits.len() > 1 && base.digits == track.digits)
}

fn only_track(automaton: &Automaton) -> Result<&Track> {
    sensible(automaton.tracks.len() == 1, "the command needs one track").map(|()| &automaton.tracks[0])
}

pub(crate) fn image_of(morphism: &Morphism, letter: Output) -> Result<&[Output]> {
    let position = morphism.binary_search_by_key(&letter, |&(letter, _)| letter);
    position
        .map(|position| &morphism[position].1[..])
        .map_err(|_| Error::Meaningless("a letter has no image"))
}

/// The states are the letters, and digit i leads to letter i of the image.
pub(super) fn promote(morphism: &Morphism, budget: &Budget) -> Result<Automaton> {
    let longest = morphism.iter().map(|(_, image)| image.len()).max().unwrap_or(0);
    sensible(longest > 1, "no image has two letters")?;
    morphism
        .iter()
        .flat_map(|(_, image)| image)
        .try_for_each(|&letter| image_of(morphism, letter).map(drop))?;
    explore(&[base(Direction::Msd, longest)], Kind::Word, &[0], budget, |state, moves| {
        (0..)
            .zip(image_of(morphism, state[0] as Output)?)
            .for_each(|(digit, &letter)| moves.add(digit, &[letter as u32]));
        Ok(state[0] as Output)
    })
}

/// Paints `N[…x…] = value` wherever `link(x, y)` holds and `places` accepts `…y…`, on track `position`.
fn paint_through(
    overlay: &mut Overlay,
    places: &Automaton,
    value: Output,
    position: usize,
    link: &Automaton,
    budget: &Budget,
) -> Result<()> {
    let (mut tracks, mut variables) = overlay.0.own_tracks();
    let (kept, hidden) = (Vec::from_iter(0..variables.len()), variables.len() as Variable);
    tracks.insert(hidden, places.tracks[position].clone());
    variables[position] = hidden;
    let product =
        Product::on(&tracks).require(link, &[position as Variable, hidden]).require(places, &variables);
    let nfa = Nfa::projection(
        &product.relation(budget, |outputs| outputs.iter().copied().all(accepts))?,
        &kept,
        budget,
    )?;
    let nfa = common_direction(&overlay.0.tracks)
        .into_iter()
        .try_fold(nfa, |nfa, direction| nfa.padded(direction, budget))?;
    overlay.paint(&nfa.determinized(Method::Subsets, budget)?, value, budget)
}

/// Each output other than 0, with the words that have it.
fn layers(word: &Automaton, budget: &Budget) -> Result<Vec<(Output, Automaton)>> {
    let places = |value| {
        Ok((value, word.with_outputs(Kind::Relation, |state| (word.output(state) == value).into(), budget)?))
    };
    outputs_of(word).into_iter().filter(|&value| value != 0).map(places).collect()
}

/// `N[kq + r]` is letter r of the image of `W[q]`.
pub(super) fn image(
    morphism: &Morphism,
    word: &Automaton,
    systems: &[SystemSpec],
    given: &mut Given,
) -> Result<Automaton> {
    let (track, budget) = (only_track(word)?, given.budget);
    let track =
        base_of(track, Direction::Msd).filter(|_| track.system.is_none()).unwrap_or_else(|| track.clone());
    let (word, length) =
        (word.relabelled(vec![track.clone()]), morphism.first().map_or(0, |(_, image)| image.len()));
    sensible(
        length > 0 && morphism.iter().all(|(_, image)| image.len() == length),
        "the morphism is not uniform",
    )?;
    let partial = PartialWord::of(&word, budget)?;
    partial
        .codes
        .states()
        .filter_map(|state| partial.letter(state))
        .try_for_each(|letter| image_of(morphism, letter).map(drop))?;
    let column = |position: usize| {
        word.with_outputs(
            Kind::Word,
            |state| image_of(morphism, word.output(state)).map_or(0, |image| image[position]),
            budget,
        )
    };
    if length == 1
        && track
            .direction()
            .is_none_or(|direction| direction == Direction::Msd && word.ignores_padding(direction))
    {
        return completed(&column(0)?, budget);
    }

    let (system, mut overlay) =
        (system_with_track(&track, systems, given)?, Overlay::zeros(&word.tracks, budget)?);
    let direction = track.direction().unwrap_or(Direction::Msd);
    for position in 0..length {
        let link = system.atom(&Atom::equation(&[1, -(length as i64)], position as i64), budget)?;
        for (value, places) in layers(&column(position)?, budget)? {
            let places =
                Nfa::of(&places, budget)?.padded(direction, budget)?.determinized(Method::Subsets, budget)?;
            paint_through(&mut overlay, &places, value, 0, &link, budget)?;
        }
    }
    Ok(overlay.0)
}

/// The first of `systems`, or else the built-in one, whose track is `track`.
pub(crate) fn system_with_track(
    track: &Track,
    systems: &[SystemSpec],
    given: &mut Given,
) -> Result<NumberSystem> {
    let System { direction, name, .. } =
        track.system.as_deref().ok_or(Error::Meaningless("the word has no system"))?.clone();
    let built_in = SystemSpec { direction, name, source: Source::BuiltIn };
    let mut named = systems
        .iter()
        .filter(|spec| spec.direction == direction && spec.name == built_in.name)
        .chain([&built_in]);
    let spec = loop {
        let spec = named.next().ok_or(Error::Meaningless("the name of the word's system means another"))?;
        if given.track(spec)? == *track {
            break spec;
        }
    };
    given.system(spec)
}

/// On each track with a sign, `N[n] = W[±n]` with W in the negative system. If `to_negative`, `N[±n] = W[n]`.
pub(super) fn split(
    operand: &Automaton,
    signs: &[Option<Sign>],
    to_negative: bool,
    systems: &[SystemSpec],
    given: &mut Given,
) -> Result<Automaton> {
    sensible(
        signs.len() == operand.tracks.len() && signs.iter().any(Option::is_some),
        "the signs do not fit the tracks",
    )?;
    let (mut word, budget) = (operand.clone(), given.budget);
    for (position, sign) in signs.iter().enumerate().filter_map(|(position, sign)| Some((position, (*sign)?)))
    {
        let track = &operand.tracks[position];
        let System { direction, name, .. } =
            track.system.as_deref().ok_or(Error::Meaningless("a track has no system"))?;
        let name = name.strip_prefix("neg_").unwrap_or(name);
        let [positive, negative] = [name.to_owned(), format!("neg_{name}")].map(|name| {
            let given = systems.iter().find(|spec| spec.direction == *direction && spec.name == name);
            given.cloned().unwrap_or(SystemSpec { direction: *direction, name, source: Source::BuiltIn })
        });
        let both = [given.track(&positive)?, given.track(&negative)?];
        sensible(both[0].digits == both[1].digits && both.contains(track), "a track has no negative base")?;

        // The variables are the new index, the old one, and the natural one as the negative system writes it.
        let (negative, [natural, integer]) =
            (given.system(&negative)?, if to_negative { [1, 0] } else { [0, 1] });
        let tracks =
            [natural, integer, 2].into_iter().zip([&both[0], &both[1], &both[1]].map(Track::clone)).collect();
        let signed =
            negative.atom(&Atom::equation(&[1, if sign == Sign::Plus { -1 } else { 1 }], 0), budget)?;
        let triples = Product::on(&tracks)
            .require(&negative.base_change(budget)?, &[natural, 2])
            .require(&signed, &[integer, 2]);
        let triples = triples.valid().relation(budget, |outputs| outputs.iter().copied().all(accepts))?;
        let link = Nfa::projection(&triples, &[0, 1], budget)?
            .padded(*direction, budget)?
            .determinized(Method::Subsets, budget)?;

        let mut tracks = word.tracks.clone();
        tracks[position] = link.tracks[0].clone();
        let mut overlay = Overlay::zeros(&tracks, budget)?;
        for (value, places) in layers(&word, budget)? {
            paint_through(&mut overlay, &places, value, position, &link, budget)?;
        }
        word = overlay.0;
    }
    word.with_outputs(operand.kind, |state| word.output(state), budget)
}

/// From base rⁱ to base rʲ: each digit is split into i of base r, and those are grouped by j.
pub(super) fn convert(
    operand: &Automaton,
    direction: Direction,
    new_base: u32,
    kind: Kind,
    budget: &Budget,
) -> Result<Automaton> {
    let source = only_track(operand)?;
    sensible((2..=1 << 16).contains(&new_base), "the base is out of range")?;
    let (old_base, target) = (source.digits.len() as u32, base(direction, new_base as usize));
    let reading = source
        .direction()
        .filter(|&reading| *source == base(reading, old_base as usize) && *source != target);
    let mut reading = reading.ok_or(Error::Meaningless("the operand is not in another base"))?;
    let is_root = |root: &u32| [old_base, new_base].iter().all(|base| root.pow(base.ilog(*root)) == *base);
    let root = (2..=new_base).rev().find(is_root).filter(|_| old_base > 1);
    let root = root.ok_or(Error::Meaningless("the bases are not powers of one number"))?;

    let output =
        |state| if kind == Kind::Word { operand.output(state) } else { operand.accepts(state).into() };
    let mut word = completed(&operand.with_outputs(kind, output, budget)?, budget)?;
    if old_base != root {
        // A short group is the most significant one, so only lsd knows where the groups start.
        let lsd = if reading == Direction::Msd { reversed(&word, budget)? } else { word };
        reading = Direction::Lsd;
        word = explore(&[base(reading, root as usize)], kind, &[0, 0, 1], budget, |state, moves| {
            let [state, value, place] = [state[0], state[1], state[2]];
            for digit in 0..root {
                let (value, place) = (value + digit * place, place * root);
                let next = if place < old_base {
                    Some([state, value, place])
                } else {
                    lsd.step(state, value.into()).map(|to| [to, 0, 1])
                };
                next.into_iter().for_each(|next| moves.add(digit.into(), &next));
            }
            Ok(if place == 1 { Some(state) } else { lsd.step(state, value.into()) }
                .map_or(0, |last| lsd.output(last)))
        })?;
    }
    let word = if reading == direction { word } else { reversed(&word, budget)? };
    let mut places: Vec<u32> = (0..new_base.ilog(root)).map(|exponent| root.pow(exponent)).collect();
    places.sort_by_key(|&place| if direction == Direction::Msd { u32::MAX - place } else { place });
    explore(&[target], kind, &[0], budget, |state, moves| {
        for digit in 0..new_base {
            let next = places
                .iter()
                .try_fold(state[0], |state, place| word.step(state, Letter::from(digit / place % root)));
            next.into_iter().for_each(|next| moves.add(digit.into(), &[next]));
        }
        Ok(word.output(state[0]))
    })
}

/// Dekking's construction. The words of length j from a state spell a block of the sequence, which maps the
/// transducer's states to themselves, and as j grows the table of these maps repeats. A state of the result knows, for
/// each j until then, the transducer's state on reaching the block of length j below the word read so far.
pub(super) fn transduce(transducer: &Transducer, operand: &Automaton, budget: &Budget) -> Result<Automaton> {
    let (is_lsd, stuck) = (only_track(operand)?.direction() == Some(Direction::Lsd), transducer.len() as u32);
    sensible(
        stuck > 0 && transducer.iter().flatten().all(|&(_, next, _)| next < stuck),
        "a move leads to no state",
    )?;
    let as_word = operand.with_outputs(Kind::Word, |state| operand.output(state), budget)?;
    let word = PartialWord::of(
        &if operand.kind == Kind::Word { as_word } else { completed(&as_word, budget)? },
        budget,
    )?;
    let word = if is_lsd { word.reversed(budget)? } else { word };
    let step = |state: u32, letter: Output| {
        let row = transducer.get(state as usize)?;
        row.binary_search_by_key(&letter, |&(read, ..)| read).ok().map(|position| row[position])
    };

    let (graph, mut levels) = (&word.codes, Interner::default());
    let cell = |block: State, state: u32| block as usize * (stuck as usize + 1) + state as usize;
    let cells = || graph.states().flat_map(|block| (0..=stuck).map(move |state| (block, state)));
    budget.tick(0, 8 * cell(graph.states().end, 0))?;
    let read = |(block, state)| {
        word.letter(block).map_or(state, |letter| step(state, letter).map_or(stuck, |(_, next, _)| next))
    };
    let mut level: Vec<u32> = cells().map(read).collect();
    let repeated = loop {
        let (known, number) = (levels.len(), levels.intern(&level) as usize);
        if number < known {
            break number;
        }
        level = cells()
            .map(|(block, state)| {
                graph.targets(block).iter().fold(state, |state, &part| level[cell(part, state)])
            })
            .collect();
        budget.tick(level.len(), levels.bytes())?;
    };

    let letters = Vec::from_iter(std::collections::BTreeSet::from_iter(
        transducer.iter().flatten().map(|&(.., written)| written),
    ));
    let codes = explore(&graph.tracks, Kind::Word, &vec![0; 1 + levels.len()], budget, |state, moves| {
        let (block, before) = (state[0], &state[1..]);
        let mut states = [&before[1..], &[before[repeated]]].concat();
        for (letter, part) in graph.moves(block) {
            moves.add(letter, &[&[part], &states[..]].concat());
            (0..).zip(&mut states).for_each(|(j, state)| *state = levels.get(j)[cell(part, *state)]);
        }
        let Some(letter) = word.letter(block).filter(|_| before[0] != stuck) else { return Ok(0) };
        let (.., written) =
            step(before[0], letter).ok_or(Error::Meaningless("the transducer has no move on a letter"))?;
        Ok(letters.partition_point(|&other| other <= written) as Output)
    })?;
    let result = PartialWord { codes, letters };
    if is_lsd { result.reversed(budget)? } else { result }.word(budget)
}

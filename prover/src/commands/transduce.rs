//! `transduce`: Dekking's construction, for any system in which numbers are ordered as their valid words are.
//!
//! The words of length j from a state q spell a block of the sequence, which maps the transducer's states to
//! themselves. As j grows, the table of these maps for all q repeats. So it is enough for the result to know, for
//! finitely many j, the transducer's state on reaching the block of length j below the word read so far.
//!
//! The states can be exponentially many in those of the word and of the transducer.

use filbert_automata::{Automaton, Context, Direction, Kind, Output, StateId, explore};
use rustc_hash::FxHashMap;

use super::operands::only_track;
use super::overlay::completed;
use super::partial::PartialWord;
use crate::Transducer;
use crate::error::{Error, Result};

pub(crate) fn transduce(
    transducer: &Transducer,
    operand: &Automaton,
    context: &Context,
) -> Result<Automaton> {
    let is_lsd = only_track(operand)?.direction() == Some(Direction::Lsd);
    let rows = &transducer.0;
    if rows.is_empty() || rows.iter().flatten().any(|&(_, next, _)| next as usize >= rows.len()) {
        return Err(Error::invalid("a move of the transducer leads to no state"));
    }
    let word = match operand.kind() {
        Kind::Word => PartialWord::of(operand, context)?,
        Kind::Relation => {
            PartialWord::of(&completed(&operand.map_outputs(Kind::Word, |bit| bit), context)?, context)?
        }
    };
    if is_lsd {
        Ok(transduce_msd(transducer, &word.reversed(context)?, context)?.reversed(context)?.word())
    } else {
        Ok(transduce_msd(transducer, &word, context)?.word())
    }
}

fn step(transducer: &Transducer, state: u32, letter: Output) -> Option<(u32, Output)> {
    let row = transducer.0.get(state as usize)?;
    let position = row.binary_search_by_key(&letter, |&(read, ..)| read).ok()?;
    Some((row[position].1, row[position].2))
}

/// What each block does to the transducer. One state more than it has stands for being stuck.
struct BlockMaps {
    width: usize,
    /// For each j, the state after the block of q from state s, at `q * width + s`.
    levels: Vec<Vec<u32>>,
    /// The level that follows the last.
    repeated: usize,
}

impl BlockMaps {
    fn new(transducer: &Transducer, word: &PartialWord, context: &Context) -> Result<Self> {
        let (graph, stuck) = (word.graph(), transducer.0.len() as u32);
        let width = stuck as usize + 1;
        let cells = || graph.states().flat_map(|q| (0..=stuck).map(move |s| (q, s)));
        let read = |s, letter| step(transducer, s, letter).map_or(stuck, |(next, _)| next);
        let mut level: Vec<u32> =
            cells().map(|(q, s)| word.output(q).map_or(s, |letter| read(s, letter))).collect();
        let mut meter = context.meter();
        let (mut levels, mut known) = (Vec::new(), FxHashMap::default());
        while !known.contains_key(&level) {
            meter.tick(graph.move_count() * width, || (levels.len(), levels.len() * level.len() * 8))?;
            let through =
                |(q, s)| graph.row(q).targets.iter().fold(s, |s, &r| level[r as usize * width + s as usize]);
            let longer = cells().map(through).collect();
            known.insert(level.clone(), levels.len());
            levels.push(std::mem::replace(&mut level, longer));
        }
        Ok(Self { width, levels, repeated: known[&level] })
    }

    fn pass(&self, block: StateId, states: &mut [u32]) {
        for (state, level) in states.iter_mut().zip(&self.levels) {
            *state = level[block as usize * self.width + *state as usize];
        }
    }
}

fn transduce_msd(transducer: &Transducer, word: &PartialWord, context: &Context) -> Result<PartialWord> {
    let effects = BlockMaps::new(transducer, word, context)?;
    let (graph, depth) = (word.graph(), effects.levels.len());
    let mut outputs = Vec::new();
    let mut unread = None;
    let start = (0, vec![0u32; depth]);
    let result =
        explore(graph.alphabet().clone(), Kind::Word, start, 4 * depth, context, |(q, before), moves| {
            let mut states = [&before[1..], &[before[effects.repeated]]].concat();
            for (letter, next) in graph.row(*q).moves() {
                moves.push((letter, (next, states.clone())));
                effects.pass(next, &mut states);
            }
            let written = word.output(*q).and_then(|letter| {
                let written = step(transducer, before[0], letter).map(|(_, written)| written);
                if written.is_none() && (before[0] as usize) < transducer.0.len() {
                    unread = Some(letter);
                }
                written
            });
            outputs.push(written);
            if unread.is_some() {
                moves.clear();
            }
            0
        })?;
    match unread {
        Some(letter) => {
            Err(Error::invalid(format!("the transducer has no move on {letter}, a letter of {{i0}}")))
        }
        None => Ok(PartialWord::from_fn(&result, |state| outputs[state as usize])),
    }
}

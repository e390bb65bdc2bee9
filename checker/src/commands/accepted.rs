//! `inf` and `test`, which look at the accepted words that have no padding.

use crate::automata::{Automaton, Direction, Kind, Letter, explore};
use crate::budget::Budget;
use crate::error::{Result, sensible};
use crate::numbers::value_of;

/// The words in which some track has a digit other than 0 at its most significant end. One with no system always has.
pub(super) fn unpadded(operand: &Automaton, budget: &Budget) -> Result<Automaton> {
    let is_significant = |letter, end| {
        let counts = |at: usize| {
            operand.tracks[at].direction().is_none_or(|own| own == end && operand.digit(letter, at) != 0)
        };
        (0..operand.tracks.len()).any(counts)
    };
    // After the state: whether a letter was read, whether the first was significant, and whether the word is unpadded.
    explore(&operand.tracks, Kind::Relation, &[0; 4], budget, |state, moves| {
        for (letter, target) in operand.moves(state[0]) {
            let first = if state[1] == 0 { is_significant(letter, Direction::Msd) } else { state[2] == 1 };
            moves.add(
                letter,
                &[target, 1, first.into(), (first || is_significant(letter, Direction::Lsd)).into()],
            );
        }
        Ok((operand.accepts(state[0]) && state[3] == 1).into())
    })
}

/// A line for each of the first `count` unpadded words, by length and then by letters.
pub(super) fn first_lines(operand: &Automaton, count: u64, budget: &Budget) -> Result<Vec<String>> {
    let (words, mut lines, mut bytes) = (unpadded(operand, budget)?, Vec::new(), 0);
    // For each length, the states from which a word of that length is accepted.
    let mut ends: Vec<Vec<bool>> = vec![words.states().map(|state| words.accepts(state)).collect()];
    while (lines.len() as u64) < count && ends[ends.len() - 1].contains(&true) {
        let length = ends.len();
        ends.push(
            words
                .states()
                .map(|state| words.targets(state).iter().any(|&next| ends[length - 1][next as usize]))
                .collect(),
        );
        budget.tick(ends[0].len(), length * ends[0].len())?;
        let (mut path, mut word) = (vec![words.moves(0)], Vec::new());
        while let Some(moves) = path.last_mut().filter(|_| (lines.len() as u64) < count) {
            let left = length - 1 - word.len();
            match moves.find(|&(_, next)| ends[left][next as usize]) {
                Some((letter, _)) if left == 0 => {
                    lines.push(line(&words, &[&word[..], &[letter]].concat(), budget)?);
                    bytes += 1 + lines[lines.len() - 1].len();
                    sensible(bytes <= 1 << 20, "the list passes 1 MiB")?;
                }
                Some((letter, next)) => {
                    word.push(letter);
                    path.push(words.moves(next));
                }
                None => drop((path.pop(), word.pop())),
            }
        }
    }
    Ok(lines)
}

/// The word as `reg` reads it, and the numbers that it stands for.
fn line(words: &Automaton, word: &[Letter], budget: &Budget) -> Result<String> {
    let spell = |&letter: &Letter| match Vec::from_iter(
        (0..words.tracks.len()).map(|at| words.digit(letter, at)),
    )[..]
    {
        [digit @ 0..=9] => digit.to_string(),
        ref digits => format!("[{}]", digits.iter().map(i32::to_string).collect::<Vec<_>>().join(",")),
    };
    let value = |at: usize| {
        let own: Vec<Letter> = word.iter().map(|&letter| words.layout.get(letter, at)).collect();
        Ok(value_of(&words.tracks[at], &own, budget)?.map(|value| value.to_string()))
    };
    let values = (0..words.tracks.len()).map(value).collect::<Result<Option<Vec<String>>>>()?;
    Ok(word.iter().map(spell).chain(values.map(|values| format!(" = {}", values.join(", ")))).collect())
}

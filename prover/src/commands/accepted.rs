//! `inf` and `test`, which look at the accepted words that have no padding.

use std::collections::VecDeque;

use filbert_automata::{Alphabet, Automaton, Context, Direction, Exceeded, Kind, Letter, StateId, explore};

use crate::error::{Error, Result};
use crate::numeration::value_within;

/// A message travels in one record, so `test` cannot list without bound.
const MAX_LIST_BYTES: usize = 1 << 20;

/// The words that are not empty and in which some track starts, at its most significant end, with a digit other
/// than 0. A track with no system has no padding. The result is minimal, so every state is on an accepted word.
pub(crate) fn unpadded(operand: &Automaton, context: &Context) -> Result<Automaton, Exceeded> {
    let alphabet = operand.alphabet();
    let significant = |letter: Letter, end: Direction| {
        alphabet.tracks().iter().enumerate().any(|(position, track)| {
            track
                .direction()
                .is_none_or(|direction| direction == end && alphabet.digit(letter, position) != 0)
        })
    };
    let words = explore(
        alphabet.clone(),
        Kind::Relation,
        (0, None, false),
        0,
        context,
        |&(state, first, last), moves| {
            moves.extend(operand.row(state).moves().map(|(letter, next)| {
                let first = first.unwrap_or_else(|| significant(letter, Direction::Msd));
                (letter, (next, Some(first), first || significant(letter, Direction::Lsd)))
            }));
            (operand.accepts(state) && last).into()
        },
    );
    words?.into_minimal(context)
}

/// Infinitely many accepted words, as a regular expression `u(v)*w`, if there are so many.
pub(crate) fn infinite_family(operand: &Automaton, context: &Context) -> Result<Option<String>> {
    let mut words = unpadded(&operand.on_valid_words(context)?, context)?;
    // Invalid words count too, but a family of numbers says more.
    if state_on_a_cycle(&words).is_none() {
        words = unpadded(operand, context)?;
    }
    let Some(pivot) = state_on_a_cycle(&words) else { return Ok(None) };
    let path = |from: StateId, may_be_empty: bool, goal: &dyn Fn(StateId) -> bool| {
        let letters = if may_be_empty && goal(from) { Vec::new() } else { shortest_path(&words, from, goal) };
        spelled(words.alphabet(), &letters)
    };
    let is_pivot = |state| state == pivot;
    let ending = path(pivot, true, &|state| words.accepts(state));
    Ok(Some(format!("{}({})*{ending}", path(0, true, &is_pivot), path(pivot, false, &is_pivot))))
}

pub(super) fn about_family(family: Option<String>) -> String {
    match family {
        Some(family) => format!("{{i0}} accepts infinitely many values, among them {family}"),
        None => "{i0} accepts finitely many values".to_owned(),
    }
}

fn state_on_a_cycle(automaton: &Automaton) -> Option<StateId> {
    let mut seen = vec![false; automaton.state_count()];
    let mut on_path = seen.clone();
    let mut path = vec![(0, automaton.row(0).targets.iter())];
    (seen[0], on_path[0]) = (true, true);
    while let Some((state, targets)) = path.last_mut() {
        match targets.next() {
            Some(&next) if on_path[next as usize] => return Some(next),
            Some(&next) if seen[next as usize] => {}
            Some(&next) => {
                (seen[next as usize], on_path[next as usize]) = (true, true);
                path.push((next, automaton.row(next).targets.iter()));
            }
            None => {
                on_path[*state as usize] = false;
                path.pop();
            }
        }
    }
    None
}

/// The first path of one move or more to a goal, which must exist.
fn shortest_path(automaton: &Automaton, from: StateId, goal: &dyn Fn(StateId) -> bool) -> Vec<Letter> {
    let mut came_by = vec![None; automaton.state_count()];
    let mut queue = VecDeque::from([from]);
    while let Some(state) = queue.pop_front() {
        for (letter, next) in automaton.row(state).moves() {
            if goal(next) {
                let back =
                    std::iter::successors(Some((state, letter)), |&(state, _)| came_by[state as usize]);
                let mut letters: Vec<Letter> = back.map(|(_, letter)| letter).collect();
                letters.reverse();
                return letters;
            }
            if next != from && came_by[next as usize].is_none() {
                came_by[next as usize] = Some((state, letter));
                queue.push_back(next);
            }
        }
    }
    unreachable!("every state of a minimal relation lies on an accepted word")
}

/// Visits the first `count` words, but for the empty one, of a minimal relation in shortlex order.
pub(crate) fn each_word<E: From<Exceeded>>(
    words: &Automaton,
    count: u64,
    context: &Context,
    mut visit: impl FnMut(Vec<Letter>) -> Result<(), E>,
) -> Result<(), E> {
    let mut meter = context.meter();
    let mut listed = 0;
    // For each length, the states from which a word of that length is accepted.
    let mut finishes: Vec<Vec<bool>> = vec![words.states().map(|state| words.accepts(state)).collect()];
    while listed < count && finishes.last().is_some_and(|last| last.contains(&true)) {
        let length = finishes.len();
        let leads_on =
            |state| words.row(state).targets.iter().any(|&next| finishes[length - 1][next as usize]);
        finishes.push(words.states().map(leads_on).collect());
        meter.tick(words.move_count(), || (words.state_count(), length * words.state_count()))?;
        let (mut path, mut word) = (vec![words.row(0).moves()], Vec::new());
        while let Some(moves) = path.last_mut().filter(|_| listed < count) {
            let left = length - 1 - word.len();
            match moves.find(|&(_, next)| finishes[left][next as usize]) {
                Some((letter, _)) if left == 0 => {
                    visit([&word[..], &[letter]].concat())?;
                    listed += 1;
                }
                Some((letter, next)) => {
                    word.push(letter);
                    path.push(words.row(next).moves());
                }
                None => drop((path.pop(), word.pop())),
            }
        }
    }
    Ok(())
}

/// The first `count` words in shortlex order, one a line, each with the numbers that it stands for.
pub(super) fn list(operand: &Automaton, count: u64, context: &Context) -> Result<String> {
    let (mut lines, mut listed) = (String::new(), 0);
    each_word(&unpadded(operand, context)?, count, context, |word| {
        lines += &line(operand.alphabet(), &word, context)?;
        listed += 1;
        if lines.len() > MAX_LIST_BYTES {
            return Err(Error::invalid(format!("the list passes 1 MiB at word {listed}: ask for fewer")));
        }
        Ok(())
    })?;
    Ok(match listed {
        _ if listed == count => format!("the first {count} word(s) that {{i0}} accepts:{lines}"),
        0 => "{i0} accepts no word but padding".to_owned(),
        _ => format!("{{i0}} accepts only {listed} word(s):{lines}"),
    })
}

fn line(alphabet: &Alphabet, word: &[Letter], context: &Context) -> Result<String> {
    let values = alphabet.tracks().iter().enumerate().map(|(position, track)| {
        let digits: Vec<_> = word.iter().map(|&letter| alphabet.digit(letter, position)).collect();
        Ok(value_within(track, &digits, context)?.map(|value| value.to_string()))
    });
    let values =
        values.collect::<Result<Option<Vec<_>>>>()?.map(|values| format!(" = {}", values.join(", ")));
    Ok(format!("\n{}{}", spelled(alphabet, word), values.unwrap_or_default()))
}

/// As `reg` reads it.
fn spelled(alphabet: &Alphabet, word: &[Letter]) -> String {
    let spell = |&letter: &Letter| match &alphabet.digits(letter)[..] {
        [digit @ 0..=9] => digit.to_string(),
        digits => format!("[{}]", digits.iter().map(ToString::to_string).collect::<Vec<_>>().join(",")),
    };
    word.iter().map(spell).collect()
}

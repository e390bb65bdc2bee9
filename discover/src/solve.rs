//! Given one input of a synchronized automaton, finds the other.
//!
//! A breadth-first search of the runs, in O(lmk) for l digits of input, m states and k digits on the other track. The
//! automaton must have two tracks or more.

use filbert_automata::{Automaton, Letter, StateId};

#[derive(Clone, Copy)]
struct Path {
    state: StateId,
    /// Its position among the paths that are one letter shorter.
    parent: usize,
    digit: Letter,
    is_ambiguous: bool,
}

/// The one word on the other track that `pairs` accepts with `word` on the track `known`, if there is exactly one.
/// Letters are positions of digits. If there are more tracks, `known` is 0, and stands for all but the last.
pub(crate) fn solve(
    pairs: &Automaton,
    known: usize,
    word: impl Iterator<Item = Letter>,
) -> Option<Vec<Letter>> {
    let alphabet = pairs.alphabet();
    let last = alphabet.tracks().len() - 1;
    let (known, other) = if known == 0 { (last - 1, last) } else { (1, 0) };
    let (known_stride, other_stride) = (alphabet.stride(known), alphabet.stride(other));
    let choices = alphabet.tracks()[other].digits().len() as Letter;
    let mut paths = vec![Path { state: 0, parent: 0, digit: 0, is_ambiguous: false }];
    let (mut longest, mut longer) = (0, Vec::new());
    for given in word {
        for (parent, path) in paths.iter().enumerate().skip(longest) {
            longer.extend((0..choices).filter_map(|digit| {
                let state = pairs.step(path.state, given * known_stride + digit * other_stride)?;
                Some(Path { state, parent, digit, is_ambiguous: path.is_ambiguous })
            }));
        }
        longer.sort_unstable_by_key(|path| path.state);
        longer.dedup_by(|path, kept| {
            kept.is_ambiguous |= path.state == kept.state;
            path.state == kept.state
        });
        longest = paths.len();
        paths.append(&mut longer);
    }
    let mut accepted = (longest..paths.len()).filter(|&path| pairs.accepts(paths[path].state));
    let last = accepted.next().filter(|&path| !paths[path].is_ambiguous && accepted.next().is_none())?;
    let backwards = std::iter::successors(Some(last), |&path| Some(paths[path].parent));
    let mut other: Vec<Letter> =
        backwards.take_while(|&path| path != 0).map(|path| paths[path].digit).collect();
    other.reverse();
    Some(other)
}

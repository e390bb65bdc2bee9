//! Reads an automaton from text.

use std::ops::Range;

use super::TextError;
use super::lines::{StateNames, content_lines, digit_words, number, quoted, tracks, words};
use crate::{
    Alphabet, Automaton, Builder, Context, Digit, Exceeded, Kind, Letter, NfaBuilder, Output, StateId, Track,
};

/// Reads an automaton in Walnut's format.
///
/// `system` turns the name of a number system, as written, into its track. The first state listed becomes state 0, and
/// an NFA is determinized. The result is not always minimal.
///
/// ```
/// use filbert_automata::{Context, Direction, Kind, Track, text};
///
/// let file = "msd_2\n0 0\n0 -> 0\n1 -> 1\n1 1\n0 -> 1\n1 -> 0\n";
/// let mut system = |_: &str| Ok(Track::base(Direction::Msd, 2));
/// let thue_morse = text::read(file, &mut system, Kind::Word, &Context::default())?;
/// assert_eq!(thue_morse.run([1, 1, 1]), Some(1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn read(
    text: &str,
    system: &mut dyn FnMut(&str) -> Result<Track, String>,
    kind: Kind,
    context: &Context,
) -> Result<Automaton, TextError> {
    let mut lines = content_lines(text);
    let (header_line, header) =
        lines.next().ok_or_else(|| TextError::new(1, "the file holds no automaton"))?;
    if let Ok(verdict) = header.parse() {
        return match lines.next() {
            None => Ok(Automaton::truth(verdict)),
            Some((line, _)) => Err(TextError::new(line, format!("nothing may follow `{header}`"))),
        };
    }
    let tracks = tracks(header, system).map_err(|cause| TextError::new(header_line, cause))?;
    let stopped = |exceeded| TextError::stopped(header_line, exceeded);
    let mut listing = Listing::new(Alphabet::new(tracks).map_err(stopped)?);
    let mut meter = context.meter();
    let mut pattern = Pattern::default();
    for (line, content) in lines {
        let malformed = |cause| TextError::new(line, cause);
        let Some((digits, targets)) = content.split_once("->") else {
            listing.open_state(content, line).map_err(malformed)?;
            continue;
        };
        listing.parse_move(digits, targets, line, &mut pattern).map_err(malformed)?;
        let added = pattern.move_count(&listing.alphabet);
        let bytes =
            listing.moves.len().saturating_add(added).saturating_mul(2 * size_of::<(Letter, StateId)>());
        meter
            .tick(added, || (listing.names.count(), bytes))
            .map_err(|limit| TextError::stopped(line, limit))?;
        listing.add_moves(&pattern);
    }
    listing.names.check(header_line)?;
    match listing.sort_rows() {
        None => Ok(listing.deterministic(kind)),
        Some(_)
            if listing.states.iter().all(|state| kind == Kind::Relation || matches!(state.output, 0 | 1)) =>
        {
            listing.determinized(kind, context).map_err(stopped)
        }
        Some((line, letter)) => {
            let digits = listing.alphabet.digits(letter);
            let cause =
                format!("this state has two moves on {digits:?}, but a word automaton is deterministic");
            Err(TextError::new(line, cause))
        }
    }
}

/// The states and moves as the file lists them.
struct Listing {
    alphabet: Alphabet,
    names: StateNames,
    states: Vec<State>,
    moves: Vec<(Letter, StateId)>,
    current: Option<usize>,
}

#[derive(Clone, Default)]
struct State {
    line: usize,
    output: Output,
    moves: Range<usize>,
}

/// One line of moves.
#[derive(Default)]
struct Pattern {
    /// The letter with the first digit in place of each `*`.
    least: Letter,
    starred_tracks: Vec<usize>,
    targets: Vec<StateId>,
}

impl Pattern {
    fn move_count(&self, alphabet: &Alphabet) -> usize {
        let choices = self.starred_tracks.iter().map(|&track| alphabet.tracks()[track].digits().len());
        choices.fold(self.targets.len(), usize::saturating_mul)
    }
}

impl Listing {
    fn new(alphabet: Alphabet) -> Self {
        Self { alphabet, names: StateNames::default(), states: Vec::new(), moves: Vec::new(), current: None }
    }

    fn open_state(&mut self, content: &str, line: usize) -> Result<(), String> {
        let mut words = words(content);
        let (Some(name), Some(output), None) = (words.next(), words.next(), words.next()) else {
            return Err(format!("expected `STATE OUTPUT` or `DIGITS -> STATE`, found {}", quoted(content)));
        };
        let id = self.names.list(name, line)? as usize;
        self.states.resize(self.names.count(), State::default());
        let start = self.moves.len();
        self.states[id] = State { line, output: number(output, "an output")?, moves: start..start };
        self.current = Some(id);
        Ok(())
    }

    fn parse_move(
        &mut self,
        digits: &str,
        targets: &str,
        line: usize,
        into: &mut Pattern,
    ) -> Result<(), String> {
        if self.current.is_none() {
            return Err("a move stands before the first state".into());
        }
        let tracks = self.alphabet.tracks();
        let miscounted = || {
            let (wanted, found) = (tracks.len(), digit_words(digits).count());
            format!("a move needs one digit for each track: {wanted}, not {found}")
        };
        into.least = 0;
        into.starred_tracks.clear();
        let mut given = digit_words(digits);
        for (position, track) in tracks.iter().enumerate() {
            match given.next().ok_or_else(miscounted)? {
                "*" => into.starred_tracks.push(position),
                word => {
                    let digit: Digit = number(word, "a digit")?;
                    let index =
                        track.index_of(digit).ok_or_else(|| format!("{digit} is not a digit of {track}"))?;
                    into.least += index as u64 * self.alphabet.stride(position);
                }
            }
        }
        if given.next().is_some() {
            return Err(miscounted());
        }
        into.targets.clear();
        for word in words(targets) {
            into.targets.push(self.names.mention(word, line)?);
        }
        if into.targets.is_empty() { Err("no state follows `->`".into()) } else { Ok(()) }
    }

    fn add_moves(&mut self, pattern: &Pattern) {
        let start = self.moves.len();
        self.moves.extend(pattern.targets.iter().map(|&target| (pattern.least, target)));
        for &track in pattern.starred_tracks.iter().rev() {
            let end = self.moves.len();
            for index in 1..self.alphabet.tracks()[track].digits().len() as u64 {
                let copies = self.moves.len();
                self.moves.extend_from_within(start..end);
                let offset = index * self.alphabet.stride(track);
                self.moves[copies..].iter_mut().for_each(|(letter, _)| *letter += offset);
            }
        }
        if let Some(current) = self.current {
            self.states[current].moves.end = self.moves.len();
        }
    }

    /// Returns the line of a state with two targets on one letter, and that letter, if there is one.
    fn sort_rows(&mut self) -> Option<(usize, Letter)> {
        let mut choice = None;
        for state in &self.states {
            let row = &mut self.moves[state.moves.clone()];
            row.sort_unstable();
            let split = row.windows(2).find(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1);
            choice = choice.or(split.map(|pair| (state.line, pair[0].0)));
        }
        choice
    }

    fn deterministic(&self, kind: Kind) -> Automaton {
        let mut builder = Builder::new(self.alphabet.clone(), kind);
        for state in &self.states {
            let distinct = self.moves[state.moves.clone()].chunk_by(PartialEq::eq).map(|same| same[0]);
            builder.push_state(state.output, distinct);
        }
        builder.finish()
    }

    /// As a word, the result is 1 where some path accepts, and 0 where there are paths but none does.
    fn determinized(&self, kind: Kind, context: &Context) -> Result<Automaton, Exceeded> {
        let language = |accepts: fn(Output) -> bool| {
            let mut nfa = NfaBuilder::new(self.alphabet.clone());
            for state in &self.states {
                let id = nfa.add_state(accepts(state.output));
                self.moves[state.moves.clone()].iter().for_each(|&(letter, to)| nfa.add_move(id, letter, to));
            }
            nfa.add_initial(0);
            nfa.finish().determinize_foreign(context)
        };
        let accepted = language(|output| output != 0)?;
        if kind == Kind::Relation {
            return Ok(accepted);
        }
        let defined = language(|_| true)?;
        crate::explore(self.alphabet.clone(), kind, (0, Some(0)), 0, context, |&(path, accepting), moves| {
            let step = |letter| accepting.and_then(|state| accepted.step(state, letter));
            moves.extend(defined.row(path).moves().map(|(letter, next)| (letter, (next, step(letter)))));
            accepting.map_or(0, |state| accepted.output(state))
        })
    }
}

//! Concatenation, union and star of languages, by Glushkov's construction: an NFA with no empty moves.

use crate::{Alphabet, Automaton, Budget, Exceeded, Letter, Meter, NfaBuilder, StateId};

impl Automaton {
    /// The minimal relation of the words made of one accepted word of each of `parts` in turn. Every part has the
    /// letters of `alphabet`.
    pub fn concatenation(alphabet: Alphabet, parts: &[Automaton], budget: &Budget) -> Result<Self, Exceeded> {
        let mut pieces = Pieces::new(alphabet, budget);
        let mut whole = Piece::empty_word();
        for part in parts {
            let part = pieces.automaton(part)?;
            whole = pieces.then(whole, part)?;
        }
        pieces.determinize(&whole, budget)
    }

    /// The minimal relation of the words made of any number of accepted words.
    pub fn star(&self, budget: &Budget) -> Result<Self, Exceeded> {
        let mut pieces = Pieces::new(self.alphabet().clone(), budget);
        let once = pieces.automaton(self)?;
        let repeated = pieces.repeated(once)?.optional();
        pieces.determinize(&repeated, budget)
    }
}

/// A language within [`Pieces`]: the moves by which it is entered, and the states in which it may be left.
#[derive(Default)]
pub(crate) struct Piece {
    entries: Vec<(Letter, StateId)>,
    exits: Vec<StateId>,
    has_empty_word: bool,
}

impl Piece {
    pub(crate) fn empty_word() -> Self {
        Self::default().optional()
    }

    pub(crate) fn optional(self) -> Self {
        Self { has_empty_word: true, ..self }
    }

    pub(crate) fn or(mut self, other: Self) -> Self {
        self.entries.extend(other.entries);
        self.exits.extend(other.exits);
        self.has_empty_word |= other.has_empty_word;
        self
    }
}

/// The states and moves of an NFA under construction.
pub(crate) struct Pieces {
    alphabet: Alphabet,
    rows: Vec<Vec<(Letter, StateId)>>,
    move_count: usize,
    meter: Meter,
}

impl Pieces {
    pub(crate) fn new(alphabet: Alphabet, budget: &Budget) -> Self {
        Self { alphabet, rows: Vec::new(), move_count: 0, meter: budget.meter() }
    }

    fn reserve(&mut self, moves: usize) -> Result<(), Exceeded> {
        self.move_count = self.move_count.saturating_add(moves);
        let bytes = self.move_count.saturating_add(self.rows.len()).saturating_mul(32);
        self.meter.tick(moves, || (self.rows.len(), bytes))
    }

    /// The words of one letter, for each of the at most `count` given.
    pub(crate) fn letters(
        &mut self,
        count: u64,
        letters: impl Iterator<Item = Letter>,
    ) -> Result<Piece, Exceeded> {
        self.reserve(count as usize)?;
        let state = self.rows.len() as StateId;
        self.rows.push(Vec::new());
        let entries = letters.map(|letter| (letter, state)).collect();
        Ok(Piece { entries, exits: vec![state], has_empty_word: false })
    }

    pub(crate) fn automaton(&mut self, automaton: &Automaton) -> Result<Piece, Exceeded> {
        self.reserve(automaton.move_count())?;
        let offset = self.rows.len() as StateId;
        let row =
            |state| automaton.row(state).moves().map(|(letter, target)| (letter, target + offset)).collect();
        self.rows.extend(automaton.states().map(row));
        let exits = automaton.states().filter(|&state| automaton.accepts(state)).map(|state| state + offset);
        Ok(Piece { entries: row(0), exits: exits.collect(), has_empty_word: automaton.accepts(0) })
    }

    fn link(&mut self, exits: &[StateId], entries: &[(Letter, StateId)]) -> Result<(), Exceeded> {
        self.reserve(exits.len().saturating_mul(entries.len()))?;
        exits.iter().for_each(|&exit| self.rows[exit as usize].extend_from_slice(entries));
        Ok(())
    }

    pub(crate) fn then(&mut self, mut first: Piece, mut second: Piece) -> Result<Piece, Exceeded> {
        self.link(&first.exits, &second.entries)?;
        if first.has_empty_word {
            first.entries.extend(second.entries);
        }
        if second.has_empty_word {
            second.exits.extend(first.exits);
        }
        let has_empty_word = first.has_empty_word && second.has_empty_word;
        Ok(Piece { entries: first.entries, exits: second.exits, has_empty_word })
    }

    /// Once or more.
    pub(crate) fn repeated(&mut self, piece: Piece) -> Result<Piece, Exceeded> {
        self.link(&piece.exits, &piece.entries)?;
        Ok(piece)
    }

    pub(crate) fn determinize(self, whole: &Piece, budget: &Budget) -> Result<Automaton, Exceeded> {
        let mut accepting = vec![false; self.rows.len()];
        whole.exits.iter().for_each(|&exit| accepting[exit as usize] = true);
        let start = (whole.entries.clone(), whole.has_empty_word);
        let mut nfa = NfaBuilder::new(self.alphabet);
        nfa.add_initial(self.rows.len() as StateId);
        for (mut row, accepts) in self.rows.into_iter().zip(accepting).chain([start]) {
            let state = nfa.add_state(accepts);
            row.sort_unstable();
            row.dedup();
            row.into_iter().for_each(|(letter, target)| nfa.add_move(state, letter, target));
        }
        nfa.finish().determinize(budget)
    }
}

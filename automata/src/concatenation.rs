//! Concatenation, union and star of languages, by Glushkov's construction: an NFA with no empty moves.
//!
//! It has one state for each state of the operands, and up to quadratically many moves.

use crate::{Alphabet, Automaton, Context, Exceeded, Letter, Meter, NfaBuilder, StateId};

impl Automaton {
    /// The minimal relation of the words made of one accepted word of each of `parts` in turn. Every part has the
    /// letters of `alphabet`.
    pub fn concatenation(
        alphabet: Alphabet,
        parts: &[Automaton],
        context: &Context,
    ) -> Result<Self, Exceeded> {
        let mut glushkov = GlushkovNfa::new(alphabet, context);
        let mut whole = Fragment::empty_word();
        for part in parts {
            let part = glushkov.automaton(part)?;
            whole = glushkov.then(whole, part)?;
        }
        glushkov.determinize(&whole, context)
    }

    /// The minimal relation of the words made of any number of accepted words.
    pub fn star(&self, context: &Context) -> Result<Self, Exceeded> {
        let mut glushkov = GlushkovNfa::new(self.alphabet().clone(), context);
        let once = glushkov.automaton(self)?;
        let repeated = glushkov.repeated(once)?.optional();
        glushkov.determinize(&repeated, context)
    }
}

/// A language within [`GlushkovNfa`]: the moves by which it is entered, and the states in which it may be left.
#[derive(Default)]
pub(crate) struct Fragment {
    entries: Vec<(Letter, StateId)>,
    exits: Vec<StateId>,
    has_empty_word: bool,
}

impl Fragment {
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
pub(crate) struct GlushkovNfa {
    alphabet: Alphabet,
    rows: Vec<Vec<(Letter, StateId)>>,
    move_count: usize,
    meter: Meter,
}

impl GlushkovNfa {
    pub(crate) fn new(alphabet: Alphabet, context: &Context) -> Self {
        Self { alphabet, rows: Vec::new(), move_count: 0, meter: context.meter() }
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
    ) -> Result<Fragment, Exceeded> {
        self.reserve(count as usize)?;
        let state = self.rows.len() as StateId;
        self.rows.push(Vec::new());
        let entries = letters.map(|letter| (letter, state)).collect();
        Ok(Fragment { entries, exits: vec![state], has_empty_word: false })
    }

    pub(crate) fn automaton(&mut self, automaton: &Automaton) -> Result<Fragment, Exceeded> {
        self.reserve(automaton.move_count())?;
        let offset = self.rows.len() as StateId;
        let row =
            |state| automaton.row(state).moves().map(|(letter, target)| (letter, target + offset)).collect();
        self.rows.extend(automaton.states().map(row));
        let exits = automaton.states().filter(|&state| automaton.accepts(state)).map(|state| state + offset);
        Ok(Fragment { entries: row(0), exits: exits.collect(), has_empty_word: automaton.accepts(0) })
    }

    fn link(&mut self, exits: &[StateId], entries: &[(Letter, StateId)]) -> Result<(), Exceeded> {
        self.reserve(exits.len().saturating_mul(entries.len()))?;
        exits.iter().for_each(|&exit| self.rows[exit as usize].extend_from_slice(entries));
        Ok(())
    }

    pub(crate) fn then(&mut self, mut first: Fragment, mut second: Fragment) -> Result<Fragment, Exceeded> {
        self.link(&first.exits, &second.entries)?;
        if first.has_empty_word {
            first.entries.extend(second.entries);
        }
        if second.has_empty_word {
            second.exits.extend(first.exits);
        }
        let has_empty_word = first.has_empty_word && second.has_empty_word;
        Ok(Fragment { entries: first.entries, exits: second.exits, has_empty_word })
    }

    /// Once or more.
    pub(crate) fn repeated(&mut self, fragment: Fragment) -> Result<Fragment, Exceeded> {
        self.link(&fragment.exits, &fragment.entries)?;
        Ok(fragment)
    }

    pub(crate) fn determinize(self, whole: &Fragment, context: &Context) -> Result<Automaton, Exceeded> {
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
        nfa.finish().determinize(context)
    }
}

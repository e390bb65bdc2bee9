//! Nondeterministic automata, with any number of initial states and no empty moves.

use std::sync::Arc;

use crate::buckets::Buckets;
use crate::limits::Charge;
use crate::{Alphabet, Automaton, Context, Exceeded, Letter, StateId};

/// A position in [`Nfa::letters`]. Algorithms index by it, so only the letters that occur cost anything.
pub(crate) type Symbol = u32;

/// A nondeterministic automaton. It comes from an [`NfaBuilder`] or from [`Automaton::without_tracks`].
#[derive(Clone, Debug)]
pub struct Nfa {
    pub(crate) alphabet: Alphabet,
    /// The letters that occur, in increasing order.
    pub(crate) letters: Vec<Letter>,
    /// In increasing order.
    pub(crate) initial: Vec<StateId>,
    pub(crate) accepting: Vec<bool>,
    pub(crate) starts: Vec<usize>,
    /// Each state's moves, sorted, with none twice.
    pub(crate) moves: Vec<(Symbol, StateId)>,
    pub(crate) charge: Option<Arc<Charge>>,
}

impl Nfa {
    /// Its tracks.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// The number of states, reachable or not.
    pub fn state_count(&self) -> usize {
        self.accepting.len()
    }

    /// The number of moves.
    pub fn move_count(&self) -> usize {
        self.moves.len()
    }

    pub(crate) fn states(&self) -> std::ops::Range<StateId> {
        0..self.state_count() as StateId
    }

    #[inline]
    pub(crate) fn moves(&self, state: StateId) -> &[(Symbol, StateId)] {
        &self.moves[self.starts[state as usize]..self.starts[state as usize + 1]]
    }

    #[inline]
    pub(crate) fn targets(&self, state: StateId, symbol: Symbol) -> impl Iterator<Item = StateId> {
        let moves = self.moves(state);
        let first = moves.partition_point(|&(other, _)| other < symbol);
        moves[first..].iter().take_while(move |&&(other, _)| other == symbol).map(|&(_, target)| target)
    }

    pub(crate) fn symbol(&self, letter: Letter) -> Option<Symbol> {
        self.letters.binary_search(&letter).ok().map(|symbol| symbol as Symbol)
    }

    pub(crate) fn any_accepts(&self, states: &[StateId]) -> bool {
        states.iter().any(|&state| self.accepting[state as usize])
    }

    pub(crate) fn bytes(&self) -> usize {
        (self.moves.len() + self.letters.len()) * 8 + self.state_count() * 9
    }

    /// Its tables count in `context` until it is dropped.
    pub(crate) fn counted_in(mut self, context: &Context) -> Self {
        let bytes = self.bytes();
        context.limits.charge(&mut self.charge, bytes);
        self
    }

    /// The part of its memory that no limit counts yet.
    pub(crate) fn uncounted_bytes(&self) -> usize {
        if self.charge.is_some() { 0 } else { self.bytes() }
    }

    /// Accepts the mirror image of each word.
    pub(crate) fn reversed(&self, context: &Context) -> Result<Self, Exceeded> {
        let mut meter = context.meter();
        let backwards =
            |state| self.moves(state).iter().map(move |&(symbol, target)| (target, (symbol, state)));
        let Buckets { starts, items: mut moves } = Buckets::new(self.state_count(), backwards, &mut meter)?;
        for row in starts.windows(2) {
            moves[row[0]..row[1]].sort_unstable_by_key(|&pair| packed(pair));
            meter.tick(row[1] - row[0], || (self.state_count(), self.bytes()))?;
        }
        let mut accepting = vec![false; self.state_count()];
        self.initial.iter().for_each(|&state| accepting[state as usize] = true);
        let initial = self.states().filter(|&state| self.accepting[state as usize]).collect();
        Ok(Self {
            alphabet: self.alphabet.clone(),
            letters: self.letters.clone(),
            initial,
            accepting,
            starts,
            moves,
            charge: None,
        }
        .counted_in(context))
    }
}

/// A move as one number, which sorts faster than a pair.
#[inline]
pub(crate) fn packed((symbol, target): (Symbol, StateId)) -> u64 {
    u64::from(symbol) << 32 | u64::from(target)
}

/// Collects the states and moves of an [`Nfa`], in any order.
///
/// ```
/// use filbert_automata::{Alphabet, Context, NfaBuilder, Track};
///
/// // The binary words that end in 1.
/// let mut nfa = NfaBuilder::new(Alphabet::new(vec![Track::of_digits(0..2)])?);
/// let (start, end) = (nfa.add_state(false), nfa.add_state(true));
/// nfa.add_initial(start);
/// for (letter, target) in [(0, start), (1, start), (1, end)] {
///     nfa.add_move(start, letter, target);
/// }
/// let automaton = nfa.finish().determinize(&Context::default())?;
/// assert_eq!((automaton.run([0, 1]), automaton.run([1, 0])), (Some(1), Some(0)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct NfaBuilder {
    alphabet: Alphabet,
    initial: Vec<StateId>,
    accepting: Vec<bool>,
    moves: Vec<(StateId, Letter, StateId)>,
}

impl NfaBuilder {
    /// Starts with no state.
    pub fn new(alphabet: Alphabet) -> Self {
        Self { alphabet, initial: Vec::new(), accepting: Vec::new(), moves: Vec::new() }
    }

    /// Adds a state. States are numbered from 0 as they are added.
    pub fn add_state(&mut self, accepting: bool) -> StateId {
        self.accepting.push(accepting);
        self.accepting.len() as StateId - 1
    }

    /// Makes `state` one of the initial states.
    pub fn add_initial(&mut self, state: StateId) {
        self.initial.push(state);
    }

    /// Adds a move. Both states must be added before [`Self::finish`].
    pub fn add_move(&mut self, source: StateId, letter: Letter, target: StateId) {
        self.moves.push((source, letter, target));
    }

    /// The automaton. A move that was added twice counts once.
    pub fn finish(self) -> Nfa {
        let Self { alphabet, mut initial, accepting, mut moves } = self;
        initial.sort_unstable();
        initial.dedup();
        moves.sort_unstable();
        moves.dedup();
        let mut letters: Vec<Letter> = moves.iter().map(|&(_, letter, _)| letter).collect();
        letters.sort_unstable();
        letters.dedup();
        let starts =
            (0..=accepting.len()).map(|state| moves.partition_point(|m| (m.0 as usize) < state)).collect();
        let symbol = |letter| letters.partition_point(|&other| other < letter) as Symbol;
        let moves = moves.iter().map(|&(_, letter, target)| (symbol(letter), target)).collect();
        Nfa { alphabet, letters, initial, accepting, starts, moves, charge: None }
    }
}

impl Automaton {
    /// The minimal relation that accepts the mirror image of each accepted word, on the same tracks.
    pub fn reverse_words(&self, context: &Context) -> Result<Automaton, Exceeded> {
        let mirror = self.without_tracks(&[], context)?.reversed(context)?;
        mirror.determinize_by(crate::Method::Subsets, context)
    }
}

//! Reads a word through a relation on one of its tracks, for `image` and `split`.
//!
//! It takes one product and one determinization for each output of the word.

use filbert_automata::{Alphabet, Automaton, Context, Kind, Output, Product};

use super::operands::positions;
use super::overlay::Overlay;
use crate::error::Result;

/// Sets `N[…x…] = W[…y…]` wherever `link(x, y)` holds, with x and y on track `position`. `alphabet` is that of N.
pub(super) fn assign_through(
    overlay: &mut Overlay,
    alphabet: &Alphabet,
    word: &Automaton,
    position: usize,
    link: &Automaton,
    context: &Context,
) -> Result<()> {
    let hidden = alphabet.tracks().len();
    let wide = Alphabet::new([alphabet.tracks(), &word.alphabet().tracks()[position..=position]].concat())?;
    let mut tracks = positions(word);
    tracks[position] = hidden;
    let linked = Product::new(&wide).require(link, &[position, hidden]).require(word, &tracks);
    let direction = alphabet.tracks()[position].direction();
    let padding = direction.filter(|_| alphabet.tracks().iter().all(|track| track.direction() == direction));

    let values: std::collections::BTreeSet<Output> = word.states().map(|state| word.output(state)).collect();
    for value in values.into_iter().filter(|&value| value != 0) {
        let has_value = |outputs: &[Option<Output>]| (outputs == [Some(1), Some(value)]).into();
        let mut nfa =
            linked.build(Kind::Relation, &has_value, context)?.without_tracks(&[hidden], context)?;
        if let Some(direction) = padding {
            nfa = nfa.padded(direction);
        }
        overlay.assign(&nfa.determinize(context)?, value)?;
    }
    Ok(())
}

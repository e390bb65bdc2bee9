//! `split` and `rsplit`: between a negative base and its positive one, track by track.
//!
//! `split` reads its operand in the negative system and `rsplit` in the positive one, whichever its track names.

use filbert_automata::{Alphabet, Artifact, Automaton, Kind, Output, Product, all_accept};

use super::operands;
use super::overlay::Overlay;
use super::substitute::assign_through;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::numeration::Numeration;
use crate::{Sign, SystemSpec};

pub(super) fn split(
    operand: &Automaton,
    signs: &[Option<Sign>],
    to_negative: bool,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    context: &Context,
) -> Result<Automaton> {
    let mut tracks = operand.alphabet().tracks().to_vec();
    if signs.len() != tracks.len() {
        let (has, given) = (tracks.len(), signs.len());
        return Err(Error::invalid(format!("{{i0}} has {has} track(s), but the command gives {given}")));
    }
    if signs.iter().all(Option::is_none) {
        return Err(Error::invalid("the command needs `[+]` or `[-]` on at least one track"));
    }
    let mut word = operand.clone();
    for (position, sign) in signs.iter().enumerate().filter_map(|(position, sign)| Some((position, (*sign)?)))
    {
        let track = &tracks[position];
        let unfit = || {
            Error::invalid(format!("track {} of {{i0}} is {track}, which has no negative base", position + 1))
        };
        let named = track.system().ok_or_else(unfit)?;
        let name = named.name.strip_prefix("neg_").unwrap_or(&named.name);
        let system = |name: &str| match operands::system(named.direction, name, systems, inputs, context) {
            Ok(system) if system.track().digits() == track.digits() => Ok(system),
            Ok(_) | Err(Error::Invalid(_)) => Err(unfit()),
            Err(error) => Err(error),
        };
        let (positive, negative) = (system(name)?, system(&format!("neg_{name}"))?);
        if track != positive.track() && track != negative.track() {
            return Err(Error::invalid(format!(
                "{{i0}} is in {track}, but that name now means another system"
            )));
        }
        let link = link(&positive, &negative, sign, to_negative, context)?;
        tracks[position] = link.alphabet().tracks()[0].clone();
        let alphabet = Alphabet::new(tracks.clone())?;
        let mut overlay = Overlay::zeros(&alphabet, context)?;
        assign_through(&mut overlay, &alphabet, &word, position, &link, context)?;
        word = overlay.finish();
    }
    Ok(word.map_outputs(operand.kind(), |output: Output| output))
}

/// The pairs of a new index and an old one, where that of the negative system is ± the other.
fn link(
    positive: &Numeration,
    negative: &Numeration,
    sign: Sign,
    to_negative: bool,
    context: &Context,
) -> Result<Automaton> {
    let (natural, integer) = if to_negative { (1, 0) } else { (0, 1) };
    let mut tracks = vec![negative.track().clone(); 3];
    tracks[natural] = positive.track().clone();
    let alphabet = Alphabet::new(tracks)?;
    let base_change = negative.base_change(context)?;
    let digits = positive.track().digits();
    if base_change.alphabet().tracks().iter().map(|track| track.digits()).ne([digits, digits]) {
        return Err(Error::invalid(format!("the base change of {} has other digits", negative.track())));
    }
    let signed = negative.equation(&[1, if sign == Sign::Plus { -1 } else { 1 }], 0, context)?;
    let product =
        Product::new(&alphabet).require(&base_change, &[natural, 2]).require(&signed, &[integer, 2]);
    let triples = product.valid_on(0..3).build(Kind::Relation, &all_accept, context)?;
    let direction = negative.track().direction().unwrap_or(filbert_automata::Direction::Msd);
    Ok(triples.without_tracks(&[2], context)?.padded(direction).determinize(context)?)
}

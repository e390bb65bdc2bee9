//! The paths of a morphism, which are the valid words of its Dumont-Thomas system.

use std::collections::BTreeMap;

use filbert_automata::{Alphabet, Automaton, Context, Digit, Exceeded, Kind, Output, Track, explore};

use crate::Morphism;

impl Morphism {
    /// The word automaton whose states are the letters that come of 0, in which digit i leads to letter i of an image.
    /// Its track has bare digits. The inner error says why the morphism has no infinite fixed point from 0.
    pub fn paths(&self, context: &Context) -> Result<Result<Automaton, String>, Exceeded> {
        let all: BTreeMap<Output, &[Output]> =
            self.0.iter().map(|(letter, image)| (*letter, &image[..])).collect();
        let (mut images, mut waiting) = (BTreeMap::new(), vec![0]);
        while let Some(letter) = waiting.pop() {
            let Some(&image) = all.get(&letter) else {
                return Ok(Err(format!("the morphism gives no image of {letter}")));
            };
            if images.insert(letter, image).is_none() {
                waiting.extend(image);
            }
        }
        if !matches!(images[&0], [0, _, ..]) {
            let rule = "the image of 0 must start with 0 and have more letters";
            return Ok(Err(format!("{rule}, or else the morphism has no infinite fixed point from 0")));
        }
        let longest = images.values().map(|image| image.len()).max().unwrap_or(0);
        let digits = Alphabet::new(vec![Track::of_digits(0..longest as Digit)])?;
        let paths = explore(digits, Kind::Word, 0, 0, context, |letter, moves| {
            moves.extend((0..).zip(images[letter].iter().copied()));
            *letter
        });
        paths.map(Ok)
    }
}

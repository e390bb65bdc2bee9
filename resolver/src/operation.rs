//! Lowers the commands that work on whole automata and words.

use std::collections::HashMap;

use filbert_script::{self as script, Name, Operand, Operator, Space, Track};
use filbert_task::own::OwnOperation;
use filbert_task::{Morphism, Operation, Sign, TrackSpec};

use crate::draft::{Draft, Stop};
use crate::names::Meaning;
use crate::systems::direction;
use crate::{Action, Resolver};

impl Resolver {
    pub(crate) fn operation(
        &mut self,
        draft: &mut Draft,
        operator: Operator,
        mut operands: Vec<Operand>,
    ) -> Result<Action, Stop> {
        if matches!(operator, Operator::Split { .. } | Operator::Join(_)) {
            operands.iter_mut().for_each(|operand| self.fall_back_on_automaton(operand));
            // An unknown operand says nothing of which name the failed command leaves with no result.
            let known = operands.iter().filter(|it| self.definition(it.space, &it.name.text).is_some());
            let spaces: Vec<Space> = known.map(|operand| operand.space).collect();
            draft.defines = Some(match spaces.first() {
                _ if spaces.contains(&Space::Word) => Space::Word,
                Some(&space) => space,
                None => operands.first().map_or(Space::Word, |operand| operand.space),
            });
        }
        for Operand { name, space } in operands {
            self.operand(draft, space, &name)?;
        }
        let operation = match operator {
            Operator::Regex { tracks, pattern } => {
                Operation::Regex { tracks: self.tracks(draft, tracks)?, pattern }
            }
            Operator::Union => Operation::Union,
            Operator::Intersect => Operation::Intersect,
            Operator::Concat => Operation::Concat,
            Operator::Star => Operation::Star,
            Operator::RightQuotient => Operation::RightQuotient,
            Operator::LeftQuotient => Operation::LeftQuotient,
            Operator::Alphabet(tracks) => Operation::Alphabet { tracks: self.tracks(draft, tracks)? },
            Operator::FixLeadingZeros => Operation::FixLeadingZeros,
            Operator::FixTrailingZeros => Operation::FixTrailingZeros,
            Operator::Reverse => Operation::Reverse,
            Operator::Minimize => Operation::Minimize,
            Operator::Convert { is_msd, base } => Operation::Convert {
                direction: direction(is_msd),
                base,
                to_word: draft.defines == Some(Space::Word),
            },
            Operator::Combine(values) => Operation::Combine { values },
            Operator::Join(variables) => Operation::Join { tracks: tracks_of(&variables) },
            Operator::Promote(name) => Operation::Promote(self.morphism(draft, &name)?),
            Operator::Image(name) => {
                let (morphism, systems) =
                    (self.morphism(draft, &name)?, self.systems_of_operand(draft, false)?);
                match morphism.0.windows(2).all(|pair| pair[0].1.len() == pair[1].1.len()) {
                    true => Operation::Image { morphism, systems },
                    false => OwnOperation::new("image", systems, &morphism).into(),
                }
            }
            Operator::Transduce(name) => {
                let transducer =
                    |meaning| if let Meaning::Transducer(found) = meaning { Some(found) } else { None };
                Operation::Transduce(self.meaning(draft, Space::Transducer, &name, transducer)?.0)
            }
            Operator::Split { signs, reverse } => {
                let sign = |sign| if sign == script::Sign::Plus { Sign::Plus } else { Sign::Minus };
                let signs = signs.into_iter().map(|written| written.map(sign)).collect();
                Operation::Split { signs, reverse, systems: self.systems_of_operand(draft, true)? }
            }
            Operator::Infinite => Operation::Infinite,
            Operator::FirstAccepted(count) => Operation::FirstAccepted { count },
            Operator::Describe => Operation::Describe,
        };
        Ok(Action::Compute(draft.compute(operation, &mut self.resolution)))
    }

    /// As in Walnut, some commands take an automaton with no `$` when there is no such word.
    pub(crate) fn fall_back_on_automaton(&mut self, Operand { name, space }: &mut Operand) {
        *space = self.space_of(&[*space, Space::Automaton], &name.text, true).unwrap_or(*space);
    }

    fn tracks(&mut self, draft: &mut Draft, tracks: Vec<Track>) -> Result<Vec<TrackSpec>, Stop> {
        let lower = |track| match track {
            Track::Digits(digits) => Ok(TrackSpec::Digits(digits)),
            Track::System(name, span) => self.system(draft, &name, span).map(TrackSpec::System),
        };
        tracks.into_iter().map(lower).collect()
    }

    pub(crate) fn morphism(&mut self, draft: &mut Draft, name: &Name) -> Result<Morphism, Stop> {
        let morphism = |meaning| if let Meaning::Morphism(found) = meaning { Some(found) } else { None };
        let (script::Morphism(images), _) = self.meaning(draft, Space::Morphism, name, morphism)?;
        Ok(Morphism(images.into_iter().collect()))
    }
}

/// The result of `join` has one track for each variable, in order of first appearance.
fn tracks_of(variables: &[Vec<String>]) -> Vec<Vec<u32>> {
    let mut tracks = HashMap::new();
    let mut track = |name| {
        let next = tracks.len() as u32;
        *tracks.entry(name).or_insert(next)
    };
    variables.iter().map(|own| own.iter().map(&mut track).collect()).collect()
}

//! `recursive`: the one relation R with R = F(R), where F sees R only below the counter n.
//!
//! The equation is its own teacher. If a guess G and F(G) first differ at n, then by induction G is right below n, and
//! F(G) is right at n too. The next guess generalizes that. Each round evaluates F once or twice, and there is about one
//! round for each wrong move that a guess has. If R has an automaton, the guesses reach it.

mod generalize;
mod tracks;

use std::collections::VecDeque;
use std::time::Duration;

use filbert_automata::{
    Alphabet, Artifact, Automaton, Direction, Kind, Letter, Product, StateId, all_accept,
};
use filbert_task::own::systems::Recursion;

use super::turned;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::logic::Evaluation;
use crate::numeration::{lexicographic, value_within};
use crate::{Note, SystemSpec};
use generalize::{generalize, up_to};

/// While its guesses grow, it goes on for this long, and in any case until their states add up to the first number.
const PATIENCE: Duration = Duration::from_secs(20);
const FEWEST_GUESSED_STATES: usize = 5_000;
/// With no clock, this many stand for that time.
const GUESSED_STATES_WITH_NO_CLOCK: usize = 100_000;
/// It never goes past this many, or a first mistake at a counter of this many digits.
const MOST_GUESSED_STATES: usize = 2_000_000;
const MOST_DIGITS: usize = 1_000;

/// For each length of the counter, the last guess that was wrong there: that counter, and its states.
type Growth = Vec<(Vec<Letter>, usize)>;

/// Evaluates the formula on these inputs.
type Evaluate<'a> = &'a mut dyn FnMut(&[Artifact]) -> Result<Evaluation>;

/// The right side of the equation. Relations go in and come out reading msd first.
struct Equation<'a> {
    recursion: &'a Recursion,
    inputs: Vec<Artifact>,
    /// As the script reads them.
    tracks: Alphabet,
    direction: Direction,
    counter: usize,
    context: &'a Context,
}

/// The solution, with the warnings of its formula. `search` evaluates the guesses. `prove` is given the solution, and
/// evaluates it once more.
pub(crate) fn solve(
    recursion: &Recursion,
    systems: &[SystemSpec],
    inputs: &[Artifact],
    context: &Context,
    search: Evaluate,
    prove: impl FnOnce(&Automaton, &[Artifact]) -> Result<Evaluation>,
) -> Result<(Automaton, Vec<Note>)> {
    let (tracks, direction) = tracks::of(recursion, systems, inputs, context)?;
    let (tracks, counter) = (Alphabet::new(tracks)?, recursion.counter.0 as usize);
    let mut equation = Equation { recursion, inputs: inputs.to_vec(), tracks, direction, counter, context };
    let empty = turned(&Automaton::empty(equation.tracks.clone()), direction, context)?;
    // A fault in the formula shows with any guess, and the checker must be led to it too.
    let guess = match equation.search(empty.clone(), search) {
        Err(Error::Invalid(_)) => empty,
        found => found?,
    };
    let solution = turned(&guess, direction, context)?;
    let Evaluation { automaton, warnings, .. } = prove(&solution, equation.inputs_for(&guess, None)?)?;
    if equation.relation_on_numbers(&automaton)? != guess {
        return Err(Error::Broken("two evaluations of a recursion differ".to_owned()));
    }
    Ok((solution, warnings))
}

impl Equation<'_> {
    fn search(&mut self, mut guess: Automaton, evaluate: Evaluate) -> Result<Automaton> {
        let (mut growth, mut guessed_states, start) = (Growth::new(), 0, self.context.now());
        while let Some((image, mistake)) =
            self.first_mistake(&guess, growth.last().map_or(&[], |(last, _)| last), evaluate)?
        {
            if growth.last().is_some_and(|(last, _)| (last.len(), last) >= (mistake.len(), &mistake)) {
                return Err(Error::Broken("a guess is wrong where it was learned".to_owned()));
            }
            growth.pop_if(|(last, _)| last.len() == mistake.len());
            let grows = growth.iter().rev().nth(1).is_none_or(|&(_, earlier)| earlier < guess.state_count());
            growth.push((mistake.clone(), guess.state_count()));
            guessed_states += guess.state_count();
            let is_late = match start.zip(self.context.now()) {
                Some((start, now)) => now > start + PATIENCE && guessed_states > FEWEST_GUESSED_STATES,
                None => guessed_states > GUESSED_STATES_WITH_NO_CLOCK,
            };
            if (grows && is_late) || guessed_states > MOST_GUESSED_STATES || mistake.len() > MOST_DIGITS {
                return Err(self.gave_up(&growth, &guess)?);
            }
            guess = generalize(&image, self.counter, &mistake, self.context)?;
        }
        Ok(guess)
    }

    /// F(guess), and the least counter at which the two differ. `known` is the last such counter.
    fn first_mistake(
        &mut self,
        guess: &Automaton,
        known: &[Letter],
        evaluate: Evaluate,
    ) -> Result<Option<(Automaton, Vec<Letter>)>> {
        // A wrong guess can make F costly, and most are wrong soon. So it is tried up to ever larger counters.
        let largest = self.tracks.tracks()[self.counter].digits().len() as Letter - 1;
        let beyond = |kept: usize, more: usize| {
            Some([&known[..kept], &vec![largest; known.len() - kept + more]].concat())
        };
        for bound in [beyond(known.len() / 2, 0), beyond(0, 1), beyond(0, 4), None] {
            let image = evaluate(self.inputs_for(guess, bound.as_deref())?)?.automaton;
            let image = self.relation_on_numbers(&image)?;
            let all = Vec::from_iter(0..self.tracks.tracks().len());
            let both = Product::new(guess.alphabet()).consult(guess, &all).consult(&image, &all);
            let differ = both.reachable(
                Kind::Relation,
                &|both| ((both[0] == Some(1)) != (both[1] == Some(1))).into(),
                self.context,
            )?;
            let mistake = least_on_track(&differ, self.counter);
            if let Some(mistake) = mistake
                .filter(|mistake| bound.is_none_or(|bound| (mistake.len(), mistake) <= (bound.len(), &bound)))
            {
                return Ok(Some((image, mistake)));
            }
        }
        Ok(None)
    }

    /// A recursive call reads the counter and then its own arguments, and holds if the guess does below that counter.
    /// It is false for counters past `bound`.
    fn inputs_for(&mut self, guess: &Automaton, bound: Option<&[Letter]>) -> Result<&[Artifact]> {
        let (tracks, context) = (guess.alphabet().tracks(), self.context);
        let alphabet = Alphabet::new([&tracks[self.counter..=self.counter], tracks].concat())?;
        let mut less = lexicographic(&tracks[self.counter], context)?;
        if let Some(bound) = bound {
            less = up_to(&less, 1, bound, context)?;
        }
        let arguments = Vec::from_iter(1..=tracks.len());
        let call = Product::new(&alphabet).require(guess, &arguments).require(&less, &[1 + self.counter, 0]);
        let call = turned(&call.build(Kind::Relation, &all_accept, context)?, self.direction, context)?;
        if let Some(input) = self.inputs.get_mut(self.recursion.itself.0 as usize) {
            *input = Artifact::new(call, context)?;
        }
        Ok(&self.inputs)
    }

    fn relation_on_numbers(&self, image: &Automaton) -> Result<Automaton> {
        if *image.alphabet() != self.tracks {
            return Err(Error::invalid(
                "a recursion needs each free variable in one system, and no closed part that removes one",
            ));
        }
        let image = image.on_valid_words(self.context)?;
        if !image.is_closed_under_padding(self.direction) {
            return Err(Error::gave_up(
                "the formula tells a number from the same one padded with zeros".to_owned(),
            ));
        }
        turned(&image, self.direction, self.context)
    }

    fn gave_up(&self, growth: &Growth, guess: &Automaton) -> Result<Error> {
        const SHOWN: usize = 6;
        let (track, mut steps) = (&guess.alphabet().tracks()[self.counter], Vec::new());
        for (mistake, states) in growth.iter().rev().step_by(growth.len().div_ceil(SHOWN)).rev() {
            let digits = Vec::from_iter(mistake.iter().map(|&letter| track.digits()[letter as usize]));
            let value = value_within(track, &digits, self.context)?.filter(|value| value.bits() <= 128);
            let value =
                value.map_or(format!("a number of {} digits", digits.len()), |value| value.to_string());
            steps.push(format!("{states} below {value}"));
        }
        Ok(Error::gave_up(format!(
            "the guesses keep growing, so the relation seems to have no automaton in these systems, or a very \
             large one. The states that are right below each bound on the counter: {}",
            steps.join(", ")
        )))
    }
}

/// The least number that an accepted word has on `track`, with no padding. The relation reads msd first.
fn least_on_track(relation: &Automaton, track: usize) -> Option<Vec<Letter>> {
    let digit = |letter| relation.alphabet().index(letter, track) as Letter;
    let mut seen = vec![false; relation.state_count()];
    let mut is_new = |state: StateId| !std::mem::replace(&mut seen[state as usize], true);
    let (mut padded, mut stack) = (Vec::new(), vec![0]);
    while let Some(state) = stack.pop() {
        if is_new(state) {
            padded.push(state);
            stack.extend(
                relation.row(state).moves().filter(|&(letter, _)| digit(letter) == 0).map(|(_, to)| to),
            );
        }
    }
    // Words come in increasing order, each with the states that no smaller one reaches.
    let mut queue = VecDeque::from([(Vec::new(), padded)]);
    while let Some((word, states)) = queue.pop_front() {
        if states.iter().any(|&state| relation.accepts(state)) {
            return Some(word);
        }
        let moves = states.iter().flat_map(|&state| relation.row(state).moves());
        let mut moves: Vec<(Letter, StateId)> = moves.map(|(letter, to)| (digit(letter), to)).collect();
        moves.sort_unstable();
        moves.retain(|&(_, target)| is_new(target));
        for same in moves.chunk_by(|one, other| one.0 == other.0) {
            queue.push_back(([&word[..], &[same[0].0]].concat(), same.iter().map(|&(_, to)| to).collect()));
        }
    }
    None
}

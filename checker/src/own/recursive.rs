//! `recursive`: the one relation R with R = F(R), where each call of R in F holds only below the counter.
//!
//! Every operation of F keeps the word of the counter, but for its padding, as long as no part reverses, none reads in
//! the other direction, and no call of R is under `I`. So F(R) at n depends on R below n alone, and by induction two
//! solutions on the same tracks are equal.

use std::collections::{BTreeMap, BTreeSet};

use super::guessed::{counts_up, guess};
use crate::automata::{Automaton, Table, Track, Variable};
use crate::error::{Error, Result, ensure, sensible};
use crate::formats::statement::{InputId, Node, NodeId, Quantifier, SystemId, SystemSpec};
use crate::meaning::evaluate;
use crate::numbers::{Given, lexicographic};
use crate::rules::Rules;

#[derive(serde::Deserialize)]
pub(super) struct Recursion {
    nodes: Vec<Node>,
    /// The input that stands for R. A call of it has the counter before its own arguments.
    itself: InputId,
    counter: Variable,
}

pub(super) fn solution(
    recursion: &Recursion,
    systems: &[SystemSpec],
    given: &mut Given,
    rules: &mut Rules,
) -> Result<Automaton> {
    // So that no system takes the guess for one of its files.
    sensible(given.input(recursion.itself as usize)?.tracks.is_empty(), "the place of the guess is taken")?;
    let (tracks, budget) = (tracks(recursion, systems, given)?, given.budget);
    let less = lexicographic(&tracks[recursion.counter as usize], budget)?;
    let arguments = Vec::from_iter(1..=tracks.len() as Variable);
    let guess = guess(tracks, rules)?;
    let call = Table::join(&[guess.of(&arguments), less.of(&[1 + recursion.counter, 0])], budget)?;
    let mut inputs = given.inputs.to_vec();
    inputs[recursion.itself as usize] = call.automaton;
    let given = &mut Given { inputs: &inputs, adders: given.adders, proved: given.proved, budget };
    let (image, _) = evaluate(&recursion.nodes, systems, given, rules)?;
    sensible(image.tracks == guess.tracks, "the formula has other tracks than its variables")?;
    ensure(image.on_valid_words(budget)? == guess, "the guess does not satisfy its equation").map(|()| guess)
}

/// A free variable has the first system in which it stands. If there is none, it has that of its first call of R.
fn tracks(
    Recursion { nodes, itself, counter }: &Recursion,
    systems: &[SystemSpec],
    given: &Given,
) -> Result<Vec<Track>> {
    let known: Vec<Track> = systems.iter().map(|spec| given.track(spec)).collect::<Result<_>>()?;
    let system = |id: SystemId| {
        known.get(id as usize).map(std::iter::repeat).ok_or(Error::Meaningless("a system is missing"))
    };
    let variable = |node: NodeId| {
        if let Some(&Node::Variable(own)) = nodes.get(node as usize) { Some(own) } else { None }
    };
    let (mut uses, mut own_uses) = (Vec::<(NodeId, &Track)>::new(), Vec::new());
    let (mut bound, mut recursive) = (BTreeSet::new(), BTreeSet::new());
    for (id, node) in (0..).zip(nodes) {
        let operands = match node {
            Node::Variable(_) | Node::Number(..) | Node::Letter(_) => Vec::new(),
            Node::Word(_, all) | Node::Call(_, all, _) => all.clone(),
            Node::Negative(one, _) | Node::Not(one) | Node::Quantify(.., one) => vec![*one],
            Node::Arithmetic(_, left, right, _)
            | Node::Compare(_, left, right, _)
            | Node::Connect(_, left, right) => {
                vec![*left, *right]
            }
            Node::Reverse(_) => return Err(Error::Meaningless("a recursion reverses a formula")),
        };
        let mut is_recursive = operands.iter().any(|operand| recursive.contains(operand));
        match node {
            Node::Negative(_, id) | Node::Arithmetic(.., id) | Node::Compare(.., id) => {
                uses.extend(operands.into_iter().zip(system(*id)?));
            }
            Node::Call(input, _, Some(id)) if input == itself => {
                let has_counter = operands.first().and_then(|&first| variable(first)) == Some(*counter);
                sensible(has_counter, "a recursive call lacks the counter")?;
                own_uses.extend(operands.into_iter().zip(system(*id)?));
                is_recursive = true;
            }
            Node::Call(input, ..) | Node::Word(input, _) => {
                sensible(input != itself, "a recursion reads itself in another way than by a call")?;
                uses.extend(operands.into_iter().zip(&given.input(*input as usize)?.tracks));
            }
            Node::Quantify(quantifier, variables, _) => {
                let looks_ahead = is_recursive && matches!(quantifier, Quantifier::InfinitelyMany);
                sensible(!looks_ahead, "a recursive call stands under `I`")?;
                bound.extend(variables.iter().copied());
            }
            _ => {}
        }
        recursive.extend(is_recursive.then_some(id));
    }

    uses.append(&mut own_uses);
    let read = uses.iter().map(|&(_, track)| track).chain(&known).filter_map(Track::direction);
    sensible(read.collect::<std::collections::HashSet<_>>().len() == 1, "a recursion mixes msd and lsd")?;
    let mut tracks = BTreeMap::<Variable, &Track>::new();
    for (free, track) in uses.iter().filter_map(|&(node, track)| Some((variable(node)?, track))) {
        if !bound.contains(&free) && tracks.get(&free).is_none_or(|first| first.system.is_none()) {
            tracks.insert(free, track);
        }
    }
    let are_free = tracks.keys().copied().eq(0..tracks.len() as Variable) && tracks.contains_key(counter);
    sensible(are_free, "the counter or another track is no free variable")?;
    sensible(
        tracks.values().all(|track| counts_up(track)),
        "a track is not the naturals in lexicographic order",
    )?;
    Ok(tracks.into_values().cloned().collect())
}

//! The hints of a certificate: the choices that the tuned algebra made, in the order in which the checker needs them.
//!
//! `docs/certificates.md` has the format. Numbers cost next to nothing, so they are noted whether or not a certificate
//! is asked for. A guess is noted only if one is, and is written out only at the end.

use std::cell::RefCell;
use std::rc::Rc;

use filbert_automata::{Artifact, Automaton, Method};

use crate::Variable;
use crate::context::Context;
use crate::error::Result;

/// A step in the rewriting of a block.
pub(crate) enum Rewrite {
    Split,
    Merge,
    Solve,
    PairBounds,
    DropImplied,
}

/// A step on the stack of tables of a conjunction.
pub(crate) enum StackStep {
    End,
    Take,
    Join,
    Project,
    ByGrowth,
    Below,
    Restrict,
}

/// A step in the rewording of a formula under its facts.
pub(crate) enum Rewording {
    End,
    Parts,
    False,
    True,
    Order,
    Cases,
    Name,
}

/// How a whole formula is built.
pub(crate) enum Wording {
    AsWritten,
    Mirrored,
    Reworded,
}

/// How the first word of a formula is found.
pub(crate) enum Search {
    Unsatisfiable,
    InConjunction,
    InTable,
    Reworded,
    Enumerated,
    Periodic,
}

/// What is done with a conjunct.
enum Treatment {
    LeftOut,
    Built,
    Searched,
}

#[derive(Clone, Default)]
pub(crate) struct Hints {
    bytes: Vec<u8>,
    /// Each with the length of `bytes` at the time.
    guesses: Vec<(usize, Automaton)>,
}

/// The hints of a whole formula. Clones share them.
pub(crate) type HintLog = Rc<RefCell<Hints>>;

impl Hints {
    pub(crate) fn of(number: usize) -> Self {
        let mut hints = Self::default();
        hints.number(number);
        hints
    }

    pub(crate) fn number(&mut self, mut number: usize) -> &mut Self {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
        self
    }

    pub(crate) fn integer(&mut self, integer: &num_bigint::BigInt) -> &mut Self {
        self.bytes(&integer.to_signed_bytes_le())
    }

    pub(crate) fn signed(&mut self, number: i32) -> &mut Self {
        self.number(((number << 1) ^ (number >> 31)) as u32 as usize)
    }

    pub(crate) fn variable(&mut self, variable: Variable) -> &mut Self {
        self.number(variable.0 as usize)
    }

    /// A step that projects `variables` away.
    pub(crate) fn dropping(&mut self, step: StackStep, variables: &[Variable]) -> &mut Self {
        variables
            .iter()
            .fold(self.number(step as usize).number(variables.len()), |hints, &v| hints.variable(v))
    }

    /// Merging has no rule, and is not used for a certificate.
    pub(crate) fn method(&mut self, method: Method) -> &mut Self {
        self.number(match method {
            Method::Reversal => 1,
            Method::Simulation => 2,
            _ => 0,
        })
    }

    pub(crate) fn guess(&mut self, guess: &Automaton, context: &Context) -> &mut Self {
        self.guesses.extend(context.certifies().then(|| (self.bytes.len(), guess.clone())));
        self
    }

    pub(crate) fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.number(bytes.len()).bytes.extend_from_slice(bytes);
        self
    }

    pub(crate) fn append(&mut self, later: &Self) -> &mut Self {
        self.guesses.extend(later.guesses.iter().map(|(at, guess)| (self.bytes.len() + at, guess.clone())));
        self.bytes.extend_from_slice(&later.bytes);
        self
    }

    pub(crate) fn then(mut self, later: &Self) -> Self {
        self.append(later);
        self
    }

    pub(crate) fn into_bytes(self, context: &Context) -> Result<Vec<u8>> {
        let (mut whole, mut start, mut meter) = (Self::default(), 0, context.meter());
        for (end, guess) in self.guesses {
            whole.bytes.extend_from_slice(&self.bytes[std::mem::replace(&mut start, end)..end]);
            whole.bytes(&Artifact::new(guess, context)?.to_bytes());
            meter.hold(0, whole.bytes.capacity())?;
        }
        whole.bytes.extend_from_slice(&self.bytes[start..]);
        Ok(whole.bytes)
    }
}

/// The hints of a conjunction under way. Those of each of its tables are the steps that put the table on the stack.
pub(crate) struct ConjunctionHints {
    treatments: Vec<Hints>,
    /// The steps of tables that have turned out to be TRUE, and so play no further part.
    settled: Hints,
}

impl ConjunctionHints {
    pub(crate) fn new(conjuncts: usize) -> Self {
        Self {
            treatments: vec![Hints::of(Treatment::LeftOut as usize); conjuncts],
            settled: Hints::default(),
        }
    }

    /// Notes the `hints` that build a conjunct, and gives the step that takes its table.
    pub(crate) fn built(&mut self, position: usize, hints: &Hints) -> Hints {
        self.treatments[position] = Hints::of(Treatment::Built as usize).then(hints);
        Hints::of(StackStep::Take as usize).then(&Hints::of(position))
    }

    /// Notes the `hints` of the body of a negated block that is searched by antichains.
    pub(crate) fn searched(&mut self, position: usize, hints: &Hints) {
        self.treatments[position] = Hints::of(Treatment::Searched as usize).then(hints);
    }

    pub(crate) fn settle(&mut self, steps: &Hints) {
        self.settled.append(steps);
    }

    /// All the hints, given the steps of the tables that remain.
    pub(crate) fn finish<'a>(&'a self, remaining: impl IntoIterator<Item = &'a Hints>) -> Hints {
        let all = self.treatments.iter().chain([&self.settled]).chain(remaining);
        all.fold(Hints::default(), Hints::then).then(&Hints::of(StackStep::End as usize))
    }
}

//! A finished automaton, to be queried, drawn and saved.

mod formats;
mod numbers;

use std::sync::{Arc, Mutex, OnceLock};

use filbert_automata::{Artifact, Budget, Cancel, Digest, Kind};
use filbert_prover::inspect::Evaluator;

use crate::bounds::Bounds;
use crate::error::{Error, Result};
use crate::text::counted;

/// A minimal automaton: a relation on numbers, a word, or a verdict. Cheap to clone.
///
/// Each query keeps to the limits of the session that it came from.
///
/// ```
/// use filbert::{BigInt, Session};
///
/// let mut session = Session::new();
/// session.run(r#"def triple "n=3*k";"#)?;
/// let triple = session.automaton("triple")?;
/// assert_eq!(triple.variables(), ["k", "n"]);
///
/// let huge = BigInt::from(10).pow(40);
/// assert_eq!(triple.tuples_at(&[huge.clone()], 1)?[0][1].value, Some(3 * huge));
///
/// let thue_morse: Vec<_> = session.automaton("T")?.terms().take(4).collect::<Result<_, _>>()?;
/// assert_eq!(thue_morse, [0, 1, 1, 0].map(Some));
/// # Ok::<(), filbert::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Automaton {
    name: String,
    pub(crate) artifact: Artifact,
    variables: Vec<String>,
    pub(crate) count_arguments: Option<usize>,
    bounds: Bounds,
    /// Found out when it is first needed, since that takes a pass over all the moves.
    ignores_padding: OnceLock<bool>,
    /// Keeps the place values from one query to the next.
    evaluator: Arc<Mutex<Option<Evaluator>>>,
    cancel: Option<Cancel>,
}

impl Automaton {
    /// `variables` are used if there is one for each track.
    pub(crate) fn new(name: &str, artifact: Artifact, variables: &[String], bounds: Bounds) -> Self {
        let tracks = artifact.automaton().alphabet().tracks().len();
        let variables = match variables.len() == tracks {
            true => variables.to_vec(),
            false => (1..=tracks).map(|track| format!("#{track}")).collect(),
        };
        Self {
            name: name.to_owned(),
            artifact,
            variables,
            count_arguments: None,
            bounds,
            ignores_padding: OnceLock::new(),
            evaluator: Arc::default(),
            cancel: None,
        }
    }

    /// The name under which it was found, with no `$`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The same automaton under another name.
    #[must_use]
    pub fn renamed(&self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self.clone() }
    }

    /// The same automaton, whose queries fail once `cancel` is set.
    #[must_use]
    pub fn stopped_by(&self, cancel: Cancel) -> Self {
        Self { cancel: Some(cancel), ..self.clone() }
    }

    fn budget(&self) -> Budget {
        self.cancel.clone().into_iter().fold(self.bounds.budget(), Budget::with_cancel)
    }

    /// One for each track: the free variables of its formula, or else `#1`, `#2` and so on.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// For each track, its number system, such as `msd_fib`, or else its digits, such as `{0, 1}`.
    pub fn tracks(&self) -> Vec<String> {
        self.artifact.automaton().alphabet().tracks().iter().map(ToString::to_string).collect()
    }

    /// Whether every track has a number system.
    pub fn reads_numbers(&self) -> bool {
        self.artifact.automaton().alphabet().tracks().iter().all(|track| track.system().is_some())
    }

    /// Whether it gives outputs, as a sequence does. Otherwise it accepts or rejects.
    pub fn is_word(&self) -> bool {
        self.artifact.automaton().kind() == Kind::Word
    }

    /// If it is the relation of a count, how many of its first tracks are the arguments. The others are counted.
    pub fn count_arguments(&self) -> Option<usize> {
        self.count_arguments
    }

    /// Its value, if it is that of a sentence.
    pub fn verdict(&self) -> Option<bool> {
        self.artifact.automaton().as_truth()
    }

    /// Equal automata on equal tracks have equal digests, on any machine.
    pub fn digest(&self) -> Digest {
        self.artifact.digest()
    }

    /// The number of its states, as reports give it: without the dead state.
    pub fn states(&self) -> Result<usize> {
        self.artifact.reported_states(&self.budget()).map_err(Error::new)
    }

    /// The number of its transitions.
    pub fn moves(&self) -> usize {
        self.artifact.automaton().move_count()
    }

    /// What it is, in a line.
    pub fn summary(&self) -> Result<String> {
        let name = &self.name;
        if let Some(verdict) = self.verdict() {
            return Ok(format!("{name} is {}", if verdict { "TRUE" } else { "FALSE" }));
        }
        let named = |(track, name): (String, &String)| {
            if name.starts_with('#') { track } else { format!("{name} in {track}") }
        };
        let tracks: Vec<String> = self.tracks().into_iter().zip(&self.variables).map(named).collect();
        let kind = match self.count_arguments {
            Some(arguments) => {
                format!("a count by {} of an automaton", self.variables[..arguments].join(", "))
            }
            None => if self.is_word() { "a word" } else { "an automaton" }.to_owned(),
        };
        let (states, moves) = (counted(self.states()?, "state"), counted(self.moves(), "move"));
        Ok(format!("{name} is {kind} on {}, with {states} and {moves}", tracks.join(", ")))
    }
}

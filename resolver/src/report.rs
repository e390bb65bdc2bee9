//! What came of one command, with names and places put back into the answer of its task.

use filbert_automata::{Artifact, Digest, Limit};
use filbert_script::{Diagnostic, Place};
use filbert_task::graph::{NodeIndex, NodeResult, Source};
use filbert_task::own::ratio::RatioValue;
use filbert_task::own::recurrences::Recurrences;
use filbert_task::{Answer, Binding, Failure, Key, NodeId, Note, Value};

use crate::names::skipped;
use crate::resolution::Form;
use crate::{Action, Assumption, Origin, ResolvedCommand};

/// What came of a command, in a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// A sentence holds.
    True,
    /// A sentence does not hold.
    False,
    /// It gave an automaton or a word.
    Automaton,
    /// No automaton results.
    Done,
    /// It is faulty, or hit a limit.
    Error,
    /// An input failed.
    Skipped,
}

impl Status {
    /// As `--json` writes it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::True => "true",
            Self::False => "false",
            Self::Automaton => "automaton",
            Self::Done => "done",
            Self::Error => "error",
            Self::Skipped => "skipped",
        }
    }
}

/// What the plain evaluator says of an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Confirmation {
    /// It gives the same one.
    Confirmed,
    /// It hit a limit.
    TooLarge,
    /// It gives another, so the command is an error.
    Disagrees,
}

impl Confirmation {
    /// As `--json` writes it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::TooLarge => "too large",
            Self::Disagrees => "disagrees",
        }
    }
}

/// How a report compares with what a baseline has for its command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Comparison {
    /// It has that status and digest.
    Same,
    /// It has another.
    Differs,
}

impl Comparison {
    /// As `--json` writes it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Same => "same",
            Self::Differs => "differs",
        }
    }
}

/// What came of one command.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// A verdict, an automaton, an error, or none of these.
    pub status: Status,
    /// Whether it differs from its baseline or, if it has none, is a verdict other than the expected one.
    pub is_unexpected: bool,
    /// The key of its task, if that was answered.
    pub key: Option<Key>,
    /// If the status is [`Status::Automaton`].
    pub digest: Option<Digest>,
    /// The number of states of that automaton, without the dead state.
    pub states: Option<u64>,
    /// The automata that `ost` and `export` write, where tasks gave them, or that of a count.
    pub parts: Vec<Digest>,
    /// Whether the answer was known without computing it.
    pub cached: bool,
    /// The time that computing took.
    pub seconds: f64,
    /// A counterexample or an example, with the name of each variable.
    pub witness: Vec<(String, Binding)>,
    /// What `test`, `inf`, `describe` or `help` has to say.
    pub message: Option<String>,
    /// What `sup` or `limsup` has found.
    pub value: Option<RatioValue>,
    /// Why it is an error, or was skipped.
    pub problem: Option<Diagnostic>,
    /// What may not be as its author meant.
    pub warnings: Vec<Diagnostic>,
    /// The other people on whose word it rests.
    pub vouchers: Vec<String>,
    /// Whether its answer has passed the checker, as have all that it rests on.
    pub certified: bool,
    /// What the plain evaluator says of its answer, if it was asked.
    pub paranoid: Option<Confirmation>,
    /// The files that it took from where Walnut would not look, such as a folder further up.
    pub taken: Vec<Assumption>,
    /// `None` if no baseline has the command, or if it is undecided.
    pub baseline: Option<Comparison>,
    /// Whether it, or a command that it needs, gave no answer.
    pub(crate) lacks_answer: bool,
}

impl Report {
    /// A report that has this status and says nothing else.
    pub fn of(status: Status) -> Self {
        Self {
            status,
            is_unexpected: false,
            key: None,
            digest: None,
            states: None,
            parts: Vec::new(),
            cached: false,
            seconds: 0.0,
            witness: Vec::new(),
            message: None,
            value: None,
            problem: None,
            warnings: Vec::new(),
            vouchers: Vec::new(),
            certified: false,
            paranoid: None,
            taken: Vec::new(),
            baseline: None,
            lacks_answer: false,
        }
    }

    /// Whether it failed for a cause outside the scripts, such as a limit or a certificate that does not pass.
    pub fn is_undecided(&self) -> bool {
        self.lacks_answer || self.paranoid == Some(Confirmation::Disagrees)
    }

    /// Whether it is FALSE, an error or skipped, just as its baseline has it.
    pub fn is_excused(&self) -> bool {
        let is_adverse = matches!(self.status, Status::False | Status::Error | Status::Skipped);
        is_adverse && self.baseline == Some(Comparison::Same) && !self.is_undecided()
    }

    /// Whether it is an error or was skipped, and no baseline speaks of that.
    pub fn is_failure(&self) -> bool {
        matches!(self.status, Status::Error | Status::Skipped)
            && (self.baseline.is_none() || self.is_undecided())
    }

    /// Its automaton, or that of its verdict, where `fetch` gives the automaton that a node has computed.
    pub fn automaton<E>(
        &self,
        fetch: impl FnOnce(Digest) -> Result<Artifact, E>,
    ) -> Result<Option<Artifact>, E> {
        match self.status {
            Status::True | Status::False => Ok(Some(Artifact::truth(self.status == Status::True))),
            _ => self.digest.map(fetch).transpose(),
        }
    }

    /// `results` are those of the step's own nodes.
    pub(crate) fn new<'a>(step: &ResolvedCommand, results: impl IntoIterator<Item = &'a NodeResult>) -> Self {
        let mut results = results.into_iter();
        let mut report =
            Self { warnings: step.warnings.clone(), taken: step.taken.clone(), ..Self::of(Status::Done) };
        let mut stages_cached = true;
        for stage in &step.stages {
            let own: Vec<&NodeResult> = results.by_ref().take(stage.own_nodes().count()).collect();
            let mut part = Self::new(stage, own);
            report.warnings.append(&mut part.warnings);
            report.parts.append(&mut part.parts);
            report.seconds += part.seconds;
            stages_cached &= part.cached;
            // Nodes are skipped after a stage that fails, so its problem is the one to tell.
            if let (Some(problem), Action::Compute(_) | Action::System { .. }) = (part.problem, &step.action)
            {
                report.fail(part.status, problem);
                return report;
            }
        }
        match &step.action {
            Action::Error(error) => report.fail(Status::Error, error.clone()),
            Action::Skipped(cause) => report.fail(Status::Skipped, cause.clone()),
            Action::Say(text) => report.message = Some(text.clone()),
            Action::Export => {
                for result in results {
                    match result {
                        NodeResult::Answered { answer, .. } => report.parts.extend(answer.value.digest()),
                        NodeResult::Failed { .. } | NodeResult::Skipped { .. } => {}
                    }
                    if report.parts.is_empty() {
                        report.skip(step, step.node());
                    }
                }
            }
            _ => results.for_each(|result| report.take_in(step, result)),
        }
        report.cached &= stages_cached;
        match (report.status, step.expected) {
            (Status::True | Status::False, expected) => {
                report.is_unexpected = (report.status == Status::True) != expected.unwrap_or(true);
            }
            (Status::Automaton | Status::Done, Some(_)) => {
                let message = "a comment expects a verdict, but this command gives none";
                let help = "an `expect` comment goes with a sentence, which has no free variable";
                report.fail(Status::Error, Diagnostic::new(message, step.place.clone()).with_help(help));
            }
            _ => {}
        }
        report
    }

    fn fail(&mut self, status: Status, problem: Diagnostic) {
        (self.status, self.digest, self.states, self.problem) = (status, None, None, Some(problem));
    }

    fn skip(&mut self, step: &ResolvedCommand, cause: Option<NodeIndex>) {
        let input = step
            .inputs
            .iter()
            .find(|input| matches!(input.source, Source::Node(node) if Some(node) == cause));
        let message = input.map_or_else(
            || "it needs a command that has no result".to_owned(),
            |input| skipped(input.name.trim_start_matches('$'), &input.origin),
        );
        self.fail(Status::Skipped, Diagnostic::new(message, step.place.clone()));
    }

    fn take_in(&mut self, step: &ResolvedCommand, result: &NodeResult) {
        match result {
            NodeResult::Skipped { cause } => self.skip(step, Some(*cause)),
            NodeResult::Failed { failure, seconds } => {
                self.seconds += seconds;
                self.fail(Status::Error, step.failure(failure));
            }
            NodeResult::Answered { key, answer, cached, seconds, vouchers } => {
                self.seconds += seconds;
                (self.key, self.cached, self.vouchers) = (Some(*key), *cached, vouchers.clone());
                self.take_answer(step, answer);
            }
        }
    }

    fn take_answer(&mut self, step: &ResolvedCommand, answer: &Answer) {
        self.warnings.extend(answer.warnings.iter().map(|note| step.diagnostic(note)));
        self.message = answer.message.as_ref().map(|note| step.with_names(&note.text));
        let name = |binding: &Binding| step.with_names(&format!("{{v{}}}", binding.variable.0));
        self.witness = answer.witness.iter().map(|binding| (name(binding), binding.clone())).collect();
        match (&answer.value, &step.action) {
            (Value::Invalid(note), _) => self.fail(Status::Error, step.diagnostic(note)),
            (Value::Verdict(_), Action::Compute(computation)) if !computation.counted.is_empty() => {
                let message = "the formula comes out as a verdict, so there are no solutions to count";
                self.fail(Status::Error, Diagnostic::new(message, step.place.clone()));
            }
            (Value::Verdict(verdict), _) => self.status = if *verdict { Status::True } else { Status::False },
            (Value::Automaton { digest, states }, Action::Compute(_)) if step.count_arguments().is_none() => {
                (self.status, self.digest, self.states) = (Status::Automaton, Some(*digest), Some(*states));
            }
            (Value::Automaton { digest, .. }, _) => self.parts.push(*digest),
            (Value::Done, _) => self.take_data(step, answer.message.as_ref()),
        }
    }

    /// Puts into words a message that is data.
    fn take_data(&mut self, step: &ResolvedCommand, note: Option<&Note>) {
        self.message = match step.form {
            Form::Recurrences => {
                let name = step.name.as_deref().unwrap_or_default();
                note.and_then(Recurrences::from_note).map(|found| found.written(name))
            }
            Form::Ratio => {
                self.value = note.and_then(RatioValue::from_note);
                self.value.as_ref().map(RatioValue::to_string)
            }
            Form::Plain | Form::WithSystem | Form::Count { .. } => return,
        };
        if self.message.is_none() {
            self.fail(Status::Error, Diagnostic::new("its answer is malformed", step.place.clone()));
        }
    }
}

impl ResolvedCommand {
    /// Where a part of its formula was written, or else where the command was.
    pub fn place_of(&self, node: Option<NodeId>) -> Place {
        match (&self.action, node) {
            (Action::Compute(computation), Some(node)) => computation
                .spans
                .get(node.0 as usize)
                .map_or_else(|| self.place.clone(), |&span| self.place.at(span)),
            _ => self.place.clone(),
        }
    }

    /// The text of a [`Note`], with `{v3}` and `{i0}` replaced by the names that this command uses.
    pub fn with_names(&self, text: &str) -> String {
        let name = |key: &str| match (key.split_at_checked(1)?, &self.action) {
            (("v", number), Action::Compute(computation)) => {
                computation.variables.get(number.parse::<usize>().ok()?)
            }
            (("i", number), _) => self.inputs.get(number.parse::<usize>().ok()?).map(|input| &input.name),
            _ => None,
        };
        let mut parts = text.split('{');
        let mut named = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            match part.split_once('}').and_then(|(key, rest)| Some((name(key)?, rest))) {
                Some((name, rest)) => named.extend([name, rest]),
                None => named.extend(["{", part]),
            }
        }
        named
    }

    /// A note of its task, with the names and the place that this command gives it.
    pub fn diagnostic(&self, note: &Note) -> Diagnostic {
        let diagnostic = Diagnostic::new(self.with_names(&note.text), self.place_of(note.place));
        let Some(input) = note.see.and_then(|input| self.inputs.get(input.0 as usize)) else {
            return diagnostic;
        };
        let origin = match &input.origin {
            Origin::Command { place, .. } => {
                return diagnostic.with_related(format!("`{}` is defined here", input.name), place.clone());
            }
            Origin::File(path) => format!("comes from `{}`", path.display()),
            Origin::BuiltIn | Origin::Given => "is built in".to_owned(),
        };
        let Source::Given(artifact) = &input.source else { return diagnostic };
        let tracks: Vec<String> =
            artifact.automaton().alphabet().tracks().iter().map(ToString::to_string).collect();
        diagnostic.with_help(format!("`{}` {origin}, and its tracks are `{}`", input.name, tracks.join(" ")))
    }

    /// Why its task gave no answer.
    pub fn failure(&self, failure: &Failure) -> Diagnostic {
        let (limit, states, part) = match failure {
            Failure::Broken(cause) => return Diagnostic::new(cause, self.place.clone()),
            Failure::Exceeded { limit, states, place } => (limit, *states, *place),
        };
        let place = self.place_of(part);
        let mut message = format!("the command {limit}");
        if part.is_some() {
            let written: Vec<&str> = place.text().split_whitespace().collect();
            let written = written.join(" ");
            let end = written.floor_char_boundary(120);
            message += &format!(" on `{}{}`", &written[..end], if end < written.len() { "..." } else { "" });
        }
        if states > 0 {
            message += &format!(", at {states} states");
        }
        let diagnostic = Diagnostic::new(message, place);
        match limit {
            Limit::Time => diagnostic.with_help("`--timeout` sets the limit"),
            Limit::Memory => {
                diagnostic.with_help("`--max-memory` sets the limit, which otherwise follows the machine")
            }
            _ => diagnostic,
        }
    }
}

//! How many solutions a relation has for each value of one variable.

use filbert_coordinator::{JobInput, JobRequest};
use filbert_task::{CountRequest, Counts, Failure, Job, JobResult};
use num_bigint::BigInt;

use crate::automaton::Automaton;
use crate::engine::wrong_kind;
use crate::error::{Error, Result, fail};
use crate::session::Session;

/// What [`Session::count`] is to find out.
#[derive(Clone, Debug)]
#[must_use]
pub struct Count {
    by: String,
    from: BigInt,
    terms: u32,
    representation: bool,
    other: Option<Automaton>,
}

impl Count {
    /// Counts by a free variable, or by a track's number from 1. The tuples of the others are counted.
    pub fn by(variable: &str) -> Self {
        Self { by: variable.to_owned(), from: BigInt::ZERO, terms: 0, representation: false, other: None }
    }

    /// Asks for the counts at `terms` consecutive values, the first of which is `from`.
    pub fn terms(self, from: BigInt, terms: u32) -> Self {
        Self { from, terms, ..self }
    }

    /// Asks for a linear representation of the least dimension over the rationals.
    pub fn representation(self) -> Self {
        Self { representation: true, ..self }
    }

    /// Asks where the counts first differ from those of `other`, by the same variable.
    pub fn compared_with(self, other: &Automaton) -> Self {
        Self { other: Some(other.clone()), ..self }
    }
}

impl Session {
    /// Counts the solutions of `relation`, exactly.
    ///
    /// ```
    /// use filbert::{Count, Session};
    ///
    /// let mut session = Session::new();
    /// session.run(r#"def new_factor "Aj j<i => Et t<n & T[i+t]!=T[j+t]";"#)?;
    /// let new_factor = session.automaton("new_factor")?;
    /// let complexity = session.count(&new_factor, &Count::by("n").terms(0.into(), 6))?;
    /// assert_eq!(complexity.terms, ["1", "2", "4", "6", "10", "12"]);
    /// # Ok::<(), filbert::Error>(())
    /// ```
    pub fn count(&mut self, relation: &Automaton, count: &Count) -> Result<Counts> {
        let mut request =
            CountRequest::new(track_of(relation, &count.by)?).with_terms(count.from.clone(), count.terms);
        request.representation = count.representation;
        request.comparison = count.other.as_ref().map(|other| track_of(other, &count.by)).transpose()?;
        let relations: Vec<_> = [relation].into_iter().chain(&count.other).collect();
        let inputs = relations.iter().map(|relation| JobInput::Given(relation.artifact.clone())).collect();
        let label = format!("the counts of {}", relation.name());
        let failure = match self.engine.run_job(JobRequest::new(Job::Count(request), inputs, label))? {
            Ok(JobResult::Counts(counts)) => return Ok(counts),
            Ok(JobResult::Uncountable { input, cause }) => {
                match input.and_then(|input| relations.get(input.0 as usize)) {
                    Some(blamed) => fail!("cannot count the solutions of `{}`: {cause}", blamed.name()),
                    None => fail!("{cause}"),
                }
            }
            Ok(_) => wrong_kind(),
            Err(failure) => failure,
        };
        Err(match failure {
            Failure::Exceeded { limit, .. } => Error::new(format_args!("counting {limit}")),
            Failure::Broken(cause) => Error::new(cause),
        })
    }
}

fn track_of(relation: &Automaton, by: &str) -> Result<u32> {
    let (name, variables) = (relation.name(), relation.variables());
    if relation.is_word() {
        fail!("`{name}` is a word, and has no solutions to count");
    } else if variables.is_empty() {
        fail!("`{name}` is a verdict: it has no free variable to count by");
    } else if let Some(arguments @ 2..) = relation.count_arguments() {
        fail!(
            "`{name}` has {arguments} arguments; to list its values, define a count that fixes all but one"
        );
    }
    let variables = &variables[..relation.count_arguments().unwrap_or(variables.len())];
    let by_number = by.trim_start_matches('#').parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    match variables.iter().position(|variable| variable == by).or(by_number) {
        Some(track) if track < variables.len() => Ok(track as u32),
        _ => fail!("cannot count by `{by}`: the variables of `{name}` are {}", variables.join(", ")),
    }
}

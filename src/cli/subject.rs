//! The automata that a subcommand is asked about by name, computed with no more of their script than they need.

use std::path::Path;

use anyhow::{anyhow, bail};
use filbert_automata::{Artifact, Cancel};
use filbert_coordinator::{Action, Plan, Resolver, Source};
use filbert_script::{Space, nearest};

use crate::cli::engine::EngineArgs;
use crate::cli::run::run_plan;
use crate::cli::scripts::{LibraryArgs, add_script};
use crate::cli::terminal::print_problems;

pub(crate) struct Subject {
    pub(crate) name: String,
    pub(crate) artifact: Artifact,
    /// One for each track: the free variables of its formula, or else `#1`, `#2`, ...
    pub(crate) variables: Vec<String>,
}

/// The last definition of each name in `script`, or else a library's or a built-in one. A name with `$` is no word.
pub(crate) fn subjects<const N: usize>(
    script: &Path,
    names: [&str; N],
    library: &LibraryArgs,
    engine: &EngineArgs,
) -> anyhow::Result<[Subject; N]> {
    let mut resolver = library.resolver(engine.limits())?;
    add_script(&mut resolver, script)?;
    let found = names.map(|name| find(&mut resolver, name));
    let plan = resolver.take_plan();
    let plan = plan.only(&names.iter().filter_map(|name| step_of(&plan, name)).collect::<Vec<_>>());
    let mut runner = engine.runner()?;
    let reports = run_plan(&plan, &mut *runner, engine.limits(), &Cancel::default(), |_, report| {
        print_problems(report);
        Ok(())
    })?;
    let mut subjects = Vec::new();
    for (name, found) in names.into_iter().zip(found) {
        let step = step_of(&plan, name);
        let artifact = match step {
            Some(step) => reports[step].automaton(&mut *runner)?,
            None => found?,
        };
        let name = name.trim_start_matches('$').to_owned();
        let artifact = artifact.ok_or_else(|| anyhow!("`{name}` has no result"))?;
        let tracks = artifact.automaton().alphabet().tracks().len();
        let variables = match step.map(|step| &plan.steps[step].action) {
            Some(Action::Compute(formula)) if formula.free_count == tracks => {
                formula.variables[..tracks].to_vec()
            }
            _ => (1..=tracks).map(|track| format!("#{track}")).collect(),
        };
        subjects.push(Subject { name, artifact, variables });
    }
    Ok(subjects.try_into().unwrap_or_else(|_| unreachable!("each name gives one subject")))
}

fn spaces(name: &str) -> (&str, &'static [Space]) {
    name.strip_prefix('$')
        .map_or((name, &[Space::Word, Space::Automaton]), |name| (name, &[Space::Automaton]))
}

fn step_of(plan: &Plan, name: &str) -> Option<usize> {
    let (name, spaces) = spaces(name);
    plan.steps.iter().rposition(|step| {
        step.name.as_deref() == Some(name) && step.defines.is_some_and(|space| spaces.contains(&space))
    })
}

/// `None` for what is still to be computed.
fn find(resolver: &mut Resolver, name: &str) -> anyhow::Result<Option<Artifact>> {
    let (name, spaces) = spaces(name);
    let is_name = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    match spaces.iter().filter(|_| is_name).find_map(|&space| resolver.find(space, name)) {
        Some(Ok(Source::Given(artifact))) => Ok(Some(artifact)),
        Some(Ok(Source::Node(_))) => Ok(None),
        Some(Err(cause)) => bail!(cause),
        None => {
            let known: Vec<String> = spaces.iter().flat_map(|&space| resolver.names(space)).collect();
            let hint = nearest(name, known.iter().map(String::as_str))
                .map(|near| format!("; did you mean `{near}`?"));
            bail!(
                "there is no automaton or word `{name}` in the script, its libraries or the built-ins{}",
                hint.unwrap_or_default()
            )
        }
    }
}

/// In decimal, or else its digits in quotes.
pub(crate) fn written(numeral: &filbert_prover::inspect::Numeral) -> String {
    numeral.value.as_ref().map_or_else(|| format!("\"{}\"", spelt(&numeral.digits)), ToString::to_string)
}

/// As a regular expression writes them.
pub(crate) fn spelt(digits: &[i32]) -> String {
    digits
        .iter()
        .map(|digit| if (0..10).contains(digit) { digit.to_string() } else { format!("[{digit}]") })
        .collect()
}

//! `filbert explain`: why a sentence has its verdict, and where the time of a command goes.

use std::collections::HashMap;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{anyhow, bail};
use filbert_automata::{Artifact, Cancel, Digest};
use filbert_coordinator::{
    Event, Graph, Limits, NodeIndex, NodeResult, Plan, Report, RunError, Runner, Status, Step,
};
use filbert_prover::{NodeId, Operation, Part, PartValue, Task, explain_parts, explain_steps};
use filbert_script::nearest;

use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;
use crate::cli::inputs::inputs_of;
use crate::cli::run::run_plan;
use crate::cli::scripts::{LibraryArgs, add_script};
use crate::cli::terminal::{self, BAD, GOOD, NOTABLE, Palette, Printer, escaped, print_problems};

/// The characters of a subformula that fit on its line.
const EXCERPT: usize = 100;

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 if the command has a result, be it FALSE; 2 on any error.")]
pub(crate) struct Args {
    /// The script that holds the command
    script: PathBuf,
    /// The name that the command defines, or the line on which it starts
    name: String,
    #[command(flatten)]
    library: LibraryArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<Exit> {
    let limits = args.engine.limits();
    let mut resolver = args.library.resolver(limits)?;
    add_script(&mut resolver, &args.script)?;
    let plan = resolver.take_plan();
    let plan = plan.only(&[find(&plan, args)?]);
    let Some(step) = plan.steps.last() else { bail!("there is no command `{}`", args.name) };

    let mut observer =
        Observer { inner: args.engine.runner()?, node: step.node(), inputs: Vec::new(), steps: Vec::new() };
    let printer = Printer::new(&plan);
    let reports = run_plan(&plan, &mut observer, limits, &Cancel::default(), |other, report| {
        if std::ptr::eq(other, step) {
            return printer.print(step, report);
        }
        print_problems(report);
        Ok(())
    })?;
    let Some(report) = reports.last() else { return Ok(Exit::Error) };

    let (mut out, palette) = (io::stdout(), Palette::of(&io::stdout()));
    let operation = step.node().map(|node| &plan.graph.nodes[node.0 as usize].operation);
    if let (Some(Operation::Formula(formula)), Status::True | Status::False) = (operation, report.status) {
        match explain_parts(formula, &observer.inputs, &crate::cli::engine::resident::budget(limits)) {
            Ok(parts) => write!(out, "\n{}", parts_text(step, &parts, palette))?,
            Err(failure) => {
                terminal::warning(format!("no parts to show: {}", step.failure(&failure).message))
            }
        }
    }
    if report.key.is_some() || !observer.steps.is_empty() {
        write!(out, "\n{}", steps_text(step, report, &observer.steps, palette))?;
    }
    Ok(if matches!(report.status, Status::Error | Status::Skipped) { Exit::Error } else { Exit::Success })
}

fn find(plan: &Plan, args: &Args) -> anyhow::Result<usize> {
    let name = args.name.trim_start_matches('$');
    if let Ok(line) = name.parse::<usize>() {
        let starts_there = |step: &Step| step.place.line() == line && step.place.source.path() == args.script;
        return plan
            .steps
            .iter()
            .position(starts_there)
            .ok_or_else(|| anyhow!("no command starts on line {line}"));
    }
    plan.step_named(name).ok_or_else(|| {
        let names =
            plan.steps.iter().filter(|step| step.defines.is_some()).filter_map(|step| step.name.as_deref());
        let hint = nearest(name, names).map(|near| format!("; did you mean `{near}`?"));
        anyhow!("the script defines no `{name}`{}", hint.unwrap_or_default())
    })
}

/// Leaves what `node` needs to `inner`, and computes `node` here and afresh, to see its steps.
struct Observer {
    inner: Box<dyn Runner>,
    node: Option<NodeIndex>,
    inputs: Vec<Artifact>,
    steps: Vec<filbert_prover::Step>,
}

impl Runner for Observer {
    fn run(
        &mut self,
        graph: &Graph,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError> {
        let last = graph.nodes.split_last().zip(self.node);
        let Some(((own, earlier), node)) =
            last.filter(|((_, earlier), node)| earlier.len() == node.0 as usize)
        else {
            return self.inner.run(graph, limits, cancel, on_event);
        };
        let mut results = HashMap::new();
        self.inner.run(&Graph { nodes: earlier.to_vec() }, limits, cancel, &mut |event| {
            if let Event::Finished(node, result) = &event {
                results.insert(*node, result.clone());
            }
            on_event(event);
        })?;
        self.inputs = match inputs_of(own, &results, &mut *self.inner)? {
            Ok(inputs) => inputs,
            Err(cause) => {
                on_event(Event::Finished(node, NodeResult::Skipped { cause }));
                return Ok(());
            }
        };
        on_event(Event::Started(node));
        let start = Instant::now();
        let (steps, outcome) =
            explain_steps(&own.operation, &self.inputs, &crate::cli::engine::resident::budget(limits));
        let seconds = start.elapsed().as_secs_f64();
        self.steps = steps;
        let task = Task {
            operation: own.operation.clone(),
            inputs: self.inputs.iter().map(Artifact::digest).collect(),
        };
        let result = match outcome.map(|outcome| outcome.answer) {
            Ok(answer) => {
                NodeResult::Answered { key: task.key(), answer, cached: false, seconds, vouchers: Vec::new() }
            }
            Err(failure) => NodeResult::Failed { failure, seconds },
        };
        on_event(Event::Finished(node, result));
        Ok(())
    }

    fn artifact(&mut self, digest: Digest) -> Result<Artifact, RunError> {
        self.inner.artifact(digest)
    }
}

/// The text of a part of the command, on one line.
fn excerpt(step: &Step, node: Option<NodeId>) -> String {
    let place = step.place_of(node);
    let text = place.text().split_whitespace().collect::<Vec<_>>().join(" ");
    let end = text.floor_char_boundary(EXCERPT);
    format!("{}{}", escaped(&text[..end]), if end < text.len() { "..." } else { "" })
}

fn parts_text(step: &Step, parts: &[Part], palette: Palette) -> String {
    let mut text = String::new();
    for Part { node, depth, value, witness } in parts {
        let (indent, part) = ("  ".repeat(*depth.min(&40)), excerpt(step, Some(*node)));
        text += &match value {
            PartValue::Truth(true) => format!("{indent}{}  {part}\n", palette.paint(GOOD, "TRUE ")),
            PartValue::Truth(false) => format!("{indent}{}  {part}\n", palette.paint(BAD, "FALSE")),
            PartValue::Number(number) => format!("{indent}{part} is {number}\n"),
            PartValue::Undefined => format!("{indent}{part} is negative or undefined\n"),
        };
        for binding in witness {
            let name = step.with_names(&format!("{{v{}}}", binding.variable.0));
            let digits = format!("\"{}\" in {}", binding.digits, escaped(&binding.track));
            let value = binding
                .decimal
                .as_ref()
                .map_or(digits.clone(), |decimal| format!("{decimal}, written {digits}"));
            text += &format!("{indent}  {}\n", palette.paint(NOTABLE, format!("at {name} = {value}")));
        }
    }
    text
}

fn steps_text(step: &Step, report: &Report, steps: &[filbert_prover::Step], palette: Palette) -> String {
    let row = |action: &str, tracks: &str, states: &str, seconds: f64, part: &str| {
        format!("{action:<9} {tracks:>6} {states:>9} {:>10.2}  {part}", seconds * 1e3)
    };
    let mut text = format!("{:<9} {:>6} {:>9} {:>10}  part\n", "step", "tracks", "states", "ms");
    for built in steps {
        let states = if built.states == 0 { "-".to_owned() } else { built.states.to_string() };
        let line =
            row(built.action, &built.tracks.to_string(), &states, built.seconds, &excerpt(step, built.place));
        let is_costly = built.seconds > report.seconds / 4.0;
        text += &(if is_costly { palette.paint(NOTABLE, line) } else { line } + "\n");
    }
    let states = report.states.map_or("-".to_owned(), |states| states.to_string());
    text += &(row("in all", "", &states, report.seconds, "").trim_end().to_owned() + "\n");
    if let Some(costliest) =
        steps.iter().max_by(|a, b| a.seconds.total_cmp(&b.seconds)).filter(|_| report.key.is_some())
    {
        text += &format!(
            "\nThe costliest step is `{}` on {}\n",
            costliest.action,
            excerpt(step, costliest.place)
        );
    }
    text
}

//! Why a sentence has its verdict, and where the time of a command goes.

use std::collections::HashMap;

use filbert_coordinator::{JobInput, JobRequest};
use filbert_resolver::{Report, ResolvedCommand};
use filbert_script::Diagnostic;
use filbert_task::graph::{Graph, Node, NodeResult};
use filbert_task::{Job, JobResult, Part, TimedStep};

use crate::engine::{Engine, job_inputs, wrong_kind};
use crate::error::Result;
use crate::evidence::Evidence;
use crate::run::{Reporting, Run, in_turn};
use crate::scripts::Scripts;
use crate::session::Session;

/// What [`Session::explain`] finds out about a command. [`ResolvedCommand::place_of`] gives the text of each part.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The commands that it needs, and last the command itself.
    pub run: Run,
    /// The automata that were built on the way, and the searches, in order. It has them even after a limit.
    pub steps: Vec<TimedStep>,
    /// The same for each of its [`ResolvedCommand::stages`].
    pub stages: Vec<Vec<TimedStep>>,
    /// For a sentence with a verdict, the value of each part, in pre-order. The error is the limit that was hit.
    pub parts: Result<Vec<Part>, Diagnostic>,
}

impl Explanation {
    /// The command that is explained, with its report.
    pub fn subject(&self) -> (&ResolvedCommand, &Report) {
        self.run.iter().next_back().expect("the run holds the command that was asked about")
    }
}

impl Session {
    /// Computes the command at `position` afresh, to see its steps. What it needs may come from the store.
    ///
    /// ```
    /// use filbert::{PartValue, Session};
    ///
    /// let mut session = Session::new();
    /// let scripts = session.read_text("claim", r#"eval small "An n*2<n+5";"#, 1)?;
    /// let parts = session.explain(&scripts, 0)?.parts.unwrap();
    /// assert_eq!(parts[0].value, PartValue::Truth(false));
    /// assert_eq!(parts[0].witness[0].decimal.as_deref(), Some("5"));
    /// # Ok::<(), filbert::Error>(())
    /// ```
    pub fn explain(&mut self, scripts: &Scripts, position: usize) -> Result<Explanation> {
        let scripts = scripts.only(&[position])?;
        let (nodes, command) =
            (&scripts.resolution.graph.nodes, &scripts.commands()[scripts.commands().len() - 1]);
        let own = command.node().filter(|node| node.0 as usize + 1 == nodes.len());
        let earlier = Graph { nodes: nodes[..nodes.len() - usize::from(own.is_some())].to_vec() };

        let (mut values, mut ignore) = (HashMap::new(), in_turn(|_, _| {}));
        let mut reporting = Reporting::new(&scripts.resolution, false, &mut ignore);
        self.engine.run_graph(&earlier, Evidence::None, &mut |node, result| {
            if let NodeResult::Answered { answer, .. } = &result {
                values.insert(node, answer.value.clone());
            }
            reporting.record(node, result);
        })?;
        let mut stages = Vec::new();
        for node in
            command.stages().iter().filter_map(ResolvedCommand::node).map(|node| &nodes[node.0 as usize])
        {
            let inputs = job_inputs(node, |input| values.get(&input)).ok();
            let explained = inputs.map(|inputs| explain_node(&mut self.engine, node, inputs)).transpose()?;
            stages.push(explained.and_then(|(_, explained)| explained).map_or_else(Vec::new, |it| it.steps));
        }
        let (mut steps, mut parts) = (Vec::new(), Ok(Vec::new()));
        if let Some(own) = own {
            let node = &nodes[own.0 as usize];
            let result = match job_inputs(node, |input| values.get(&input)) {
                Ok(inputs) => {
                    let (result, explained) = explain_node(&mut self.engine, node, inputs)?;
                    if let Some(explained) = explained {
                        steps = explained.steps;
                        parts = explained.parts.map_err(|failure| command.failure(&failure));
                    }
                    result
                }
                Err(cause) => NodeResult::Skipped { cause },
            };
            reporting.record(own, result);
        }
        Ok(Explanation { run: Run { reports: reporting.finish(Ok(()))?, scripts }, steps, stages, parts })
    }
}

fn explain_node(
    engine: &mut Engine,
    node: &Node,
    inputs: Vec<JobInput>,
) -> Result<(NodeResult, Option<filbert_task::Explanation>)> {
    let key = Job::Compute(node.operation.clone()).key(&Vec::from_iter(inputs.iter().map(JobInput::digest)));
    let explained =
        match engine.run_job(JobRequest::new(Job::Explain(node.operation.clone()), inputs, &node.label))? {
            Ok(JobResult::Explanation(explained)) => explained,
            other => {
                return Ok((
                    NodeResult::Failed { failure: other.err().unwrap_or_else(wrong_kind), seconds: 0.0 },
                    None,
                ));
            }
        };
    let seconds = explained.seconds;
    let result = match explained.answer.clone() {
        Ok(answer) => NodeResult::Answered { key, answer, cached: false, seconds, vouchers: Vec::new() },
        Err(failure) => NodeResult::Failed { failure, seconds },
    };
    Ok((result, Some(explained)))
}

//! The records that some scripts need.

use filbert_resolver::{Action, ResolvedCommand};
use filbert_task::Key;
use filbert_task::graph::NodeResult;

use crate::error::Result;
use crate::event::Event;
use crate::evidence::Evidence;
use crate::scripts::Scripts;
use crate::session::Session;
use crate::text::counted;

impl Session {
    /// The keys of the records that answer `scripts`. A key holds the digests of its inputs, so this computes what the
    /// store lacks. Commands that give no result are an [`Event::Notice`].
    pub fn records_needed_by(&mut self, scripts: &Scripts) -> Result<Vec<Key>> {
        let mut keys = Vec::new();
        self.answer_all(scripts, self.evidence, |_, result| {
            if let NodeResult::Answered { key, .. } = result {
                keys.push(key);
            }
        })?;
        Ok(keys)
    }

    /// Gives `on_result` the label and the result of each task, and tells of the commands that have no result.
    pub(super) fn answer_all(
        &mut self,
        scripts: &Scripts,
        evidence: Evidence,
        mut on_result: impl FnMut(&str, NodeResult),
    ) -> Result<()> {
        let graph = &scripts.resolution.graph;
        let mut answered = vec![false; graph.nodes.len()];
        self.engine.run_graph(graph, evidence, &mut |node, result| {
            answered[node.0 as usize] = matches!(result, NodeResult::Answered { .. });
            on_result(&graph.nodes[node.0 as usize].label, result);
        })?;
        let lacks_answer = |command: &&ResolvedCommand| match command.node() {
            Some(node) => !answered[node.0 as usize],
            None => matches!(command.action, Action::Error(_) | Action::Skipped(_)),
        };
        let failed: Vec<_> = scripts.commands().iter().filter(lacks_answer).collect();
        if let Some(first) = failed.first() {
            let count = counted(failed.len(), "command");
            let notice =
                format!("{count} gave no result, first at {}; `filbert check` says why", first.place);
            self.engine.listener.tell(Event::Notice(&notice));
        }
        Ok(())
    }
}

//! Makes a pack: scripts, the files that they read and a certificate for each command, in one zip.

use std::path::{Path, PathBuf};

use filbert_pack::{Pack, Packer, Proof};
use filbert_proto::Wire;
use filbert_resolver::{Report, ResolvedCommand};
use filbert_task::graph::NodeResult;

use crate::error::{Error, Result, fail};
use crate::evidence::Evidence;
use crate::reader::ReadingContext;
use crate::run::{Reporting, Run, in_turn};
use crate::scripts::Scripts;
use crate::session::Session;

/// What [`Session::pack`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Packed {
    /// The certified run of the scripts. A pack holds FALSE sentences and mistakes as they are.
    pub run: Run,
    /// The pack. The same input gives the same bytes.
    pub zip: Vec<u8>,
}

impl Session {
    /// Proves and certifies the scripts at `paths`, and packs them with all that they read. `on_report` is as in
    /// [`Self::execute`]. It fails if a script cannot be read, or a command gets no certificate within the limits.
    pub fn pack(
        &mut self,
        paths: &[PathBuf],
        on_report: impl FnMut(&ResolvedCommand, &Report),
    ) -> Result<Packed> {
        self.pack_with_baseline(paths, None, on_report)
    }

    /// As [`Self::pack`], with `baseline` in place of those that a `filbert.toml` names.
    pub fn pack_with_baseline(
        &mut self,
        paths: &[PathBuf],
        baseline: Option<&Path>,
        on_report: impl FnMut(&ResolvedCommand, &Report),
    ) -> Result<Packed> {
        let ReadingContext { files, built_ins, libraries, limits } = &self.reading;
        let mut packer =
            Packer::with_baseline(files.clone(), built_ins.clone(), paths, libraries, baseline, limits)
                .map_err(Error::new)?;
        let resolution = packer.resolution().clone();
        let mut graph = resolution.graph.clone();
        graph.nodes.extend_from_slice(packer.track_nodes());

        let mut on_progress = in_turn(on_report);
        let mut reporting = Reporting::new(&resolution, true, &mut on_progress);
        let (mut answers, mut unproved) = (Vec::new(), Vec::new());
        self.engine.run_graph(&graph, Evidence::ReproducibleCertificate, &mut |node, result| {
            match &result {
                NodeResult::Answered { key, answer, .. } => answers.push((*key, answer.to_wire().to_vec())),
                NodeResult::Failed { .. } => unproved.push(node),
                NodeResult::Skipped { .. } => {}
            }
            reporting.record(node, result);
        })?;
        let reports = reporting.finish(Ok(()))?;
        if let Some(first) = unproved.into_iter().min() {
            fail!("{} has no certificate, so no pack is made", graph.nodes[first.0 as usize].label);
        }
        for (key, answer) in answers {
            packer.add_proof(key, &Proof::new(answer, self.engine.certificate(key)?));
        }
        let zip = packer.to_bytes().map_err(Error::new)?;
        // A verifier takes the built-ins from their texts in the pack, and must find the same tasks.
        let (pack, own) =
            (Pack::from_bytes(&zip[..], limits.clone()).map_err(Error::new)?, built_ins.clone());
        let contents = pack.read(move |system, files, budget| own.track(system, files, budget));
        packer.confirm(&contents).map_err(Error::new)?;
        Ok(Packed { run: Run { scripts: Scripts::new((*resolution).clone()), reports }, zip })
    }
}

//! Makes packs, and takes them apart.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::sync::Arc;

use filbert_automata::{Artifact, Budget};
use filbert_pack::{Limits, Pack, Packer, Proof};
use filbert_prover::builtin::Standard;
use filbert_prover::{Context, Job, JobResult, run_job};
use filbert_resolver::Report;
use filbert_resolver::files::{Memory, Zip};
use filbert_task::Task;
use filbert_task::graph::{Node, Source};
use filbert_verify::Verifier;
use zip::write::{SimpleFileOptions, ZipWriter};

/// A pack of [`PAPER`] and [`WORD`] in the first version of the format. It is never made again.
pub(crate) const VERSION_1: &[u8] = include_bytes!("version-1.zip");

pub(crate) const PAPER: (&str, &str) = (
    "paper.txt",
    r#"def even "Ek n=2*k";
eval ones "An W[n]=@1";
def same "At t<n => T[i+t]=T[j+t]";
eval no_overlap "~Ei,n n>0 & $same(i,i+n,n+1)";
# expect: false
eval claim "An $even(n) | n<5";
ost mixed [0 3] [1 2];
eval halves "?msd_mixed An Ek n=2*k | n=2*k+1";
eval isolated "?msd_fib An F[n]=@1 => F[n+1]=@0";
"#,
);

pub(crate) const WORD: (&str, &str) = ("Word Automata Library/W.txt", "msd_2\n\n0 1\n0 -> 0\n1 -> 0\n");

pub(crate) fn limits() -> Limits {
    Limits::new(1 << 30, Budget::unlimited)
}

/// The first of `files` is the script.
pub(crate) fn pack(files: &[(&str, &str)]) -> Vec<u8> {
    let memory = Arc::new(Memory::from_iter(files.iter().copied()));
    let built_ins = Arc::new(Standard::default());
    let mut packer = Packer::new(memory, built_ins, &[files[0].0.into()], &[], &limits()).unwrap();
    let nodes: Vec<Node> =
        packer.resolution().graph.nodes.iter().chain(packer.track_nodes()).cloned().collect();
    let (context, mut results) = (Context::new(&Budget::unlimited()), Vec::<Option<Artifact>>::new());
    for Node { operation, inputs, .. } in nodes {
        let artifact = |source: Source| match source {
            Source::Given(artifact) => Some(artifact),
            Source::Node(node) => results[node.0 as usize].clone(),
        };
        let inputs: Option<Vec<Artifact>> = inputs.into_iter().map(artifact).collect();
        results.push(inputs.and_then(|inputs| {
            let outcome = run_job(&Job::Certify(operation.clone()), &inputs, &context).unwrap();
            let JobResult::Certified { answer, certificate } = outcome.result else {
                panic!("no certificate")
            };
            let key = Task { operation, inputs: inputs.iter().map(Artifact::digest).collect() }.key();
            packer.add_proof(key, &Proof::new(postcard::to_stdvec(&answer).unwrap(), certificate));
            outcome.artifact.or(answer.value.digest().and_then(Artifact::truth_of_digest))
        }));
    }
    packer.to_bytes().unwrap()
}

pub(crate) type Entries = BTreeMap<String, Vec<u8>>;

pub(crate) fn unzipped(pack: &[u8]) -> Entries {
    let zip = Zip::new(pack, 1 << 20).unwrap();
    zip.paths().map(|path| (path.to_string_lossy().replace('\\', "/"), zip.read(&path).unwrap())).collect()
}

pub(crate) fn zipped(entries: &Entries) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        writer.start_file(name, SimpleFileOptions::DEFAULT).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// [`VERSION_1`] with `to` in the place of `from` in one file.
pub(crate) fn edited(path: &str, from: &str, to: &str) -> Entries {
    let mut entries = unzipped(VERSION_1);
    let text = String::from_utf8(entries[path].clone()).unwrap();
    assert!(text.contains(from), "{text}");
    entries.insert(path.into(), text.replacen(from, to, 1).into_bytes());
    entries
}

pub(crate) struct Verified {
    pub verifier: Verifier,
    pub reports: Vec<Report>,
}

impl Verified {
    pub(crate) fn of(pack: &[u8]) -> Self {
        let verifier = Verifier::new(Pack::from_bytes(pack, limits()).unwrap());
        let reports = verifier.reports().map(|(_, report)| report).collect();
        Self { verifier, reports }
    }

    /// The status of each command, and the exit status.
    pub(crate) fn statuses(&self) -> String {
        let statuses: Vec<_> = self.reports.iter().map(|report| report.status.as_str()).collect();
        format!("{}: {}", statuses.join(" "), self.verifier.exit_status(&self.reports))
    }

    pub(crate) fn problem(&self, command: usize) -> &str {
        &self.reports[command].problem.as_ref().unwrap().message
    }
}

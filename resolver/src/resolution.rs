//! Scripts with every name resolved: a graph to compute, and what is needed to report on each command.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_script::{Diagnostic, Export, Macro, Morphism, Place, Space, Span};
use filbert_task::{Operation, SystemDefinition};

use filbert_task::graph::{Graph, Node, NodeIndex, Source};

use crate::assumption::Assumption;
use crate::baseline::{Baseline, Namesakes};

/// The commands of some scripts, and the graph that computes them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Resolution {
    /// What there is to compute.
    pub graph: Graph,
    /// One for each command, in script order. Those of a loaded script follow its `load`.
    pub commands: Vec<ResolvedCommand>,
    /// The library files, loaded scripts and included files that were looked for, whether they exist or not.
    pub files: Vec<PathBuf>,
    /// Warnings about text that is not run, if there is no command. Otherwise the nearest command reports them.
    pub warnings: Vec<Diagnostic>,
    /// What the scripts take from libraries and from the built-ins.
    pub assumptions: BTreeSet<Assumption>,
    pub(crate) baseline: Baseline,
}

/// One command, with each name in it bound.
#[derive(Clone, Debug)]
pub struct ResolvedCommand {
    /// Where it was written.
    pub place: Place,
    /// Its first word, such as `eval`.
    pub keyword: String,
    /// The name that it defines, or else the one that it is about.
    pub name: Option<String>,
    /// Where `name` is defined.
    pub defines: Option<Space>,
    /// What an `# expect:` comment says.
    pub expected: Option<bool>,
    /// The formats in which its automaton is to be written.
    pub exports: Vec<Export>,
    /// In the order of its node's inputs.
    pub inputs: Vec<Input>,
    /// The earlier steps whose automata, words, morphisms, macros or systems it names.
    pub uses: Vec<usize>,
    /// What it does.
    pub action: Action,
    pub(crate) warnings: Vec<Diagnostic>,
    /// The nodes that check the systems that it takes from files, each with the system's name.
    pub(crate) checks: Vec<(NodeIndex, String)>,
    pub(crate) taken: Vec<Assumption>,
    pub(crate) script: Option<Arc<Path>>,
    /// Whether reading it, or a command that it needs, ran out of time or memory.
    pub(crate) hit_limit: bool,
    /// What a baseline says of the commands that have its script and its title.
    pub(crate) namesakes: Option<Arc<Namesakes>>,
    pub(crate) stages: Vec<ResolvedCommand>,
    pub(crate) form: Form,
}

/// How the answer of a command's node is to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Plain,
    /// As [`Self::Plain`]. The command also defines the number system of its name, which is its first stage.
    WithSystem,
    /// The automaton is a count by its first tracks.
    Count {
        arguments: usize,
    },
    /// The message holds the data of `recurrences`.
    Recurrences,
    /// The message holds the value of `sup` or `limsup`.
    Ratio,
}

/// An automaton that a command reads.
#[derive(Clone, Debug)]
pub struct Input {
    /// `$f`, `T`, or the name of a system's file.
    pub name: String,
    /// Where it was defined.
    pub origin: Origin,
    /// The automaton, or the node that computes it.
    pub source: Source,
}

/// Where a name got its meaning.
#[derive(Clone, Debug)]
pub enum Origin {
    /// `step` is `None` if the command is part of an earlier resolution.
    Command {
        /// Where the command was written.
        place: Place,
        /// Its position in [`Resolution::commands`].
        step: Option<usize>,
    },
    /// A library's file.
    File(PathBuf),
    /// One of the [`filbert_task::BuiltIns`].
    BuiltIn,
    /// By [`crate::Resolver::give`].
    Given,
}

/// What a command does.
#[derive(Clone, Debug)]
pub enum Action {
    /// Its result is that of a node.
    Compute(Computation),
    /// `ost`, with the nodes of its two files.
    System {
        /// The continued fraction.
        definition: SystemDefinition,
        /// The node that gives the valid words.
        valid: NodeIndex,
        /// The node that gives the adder.
        adder: NodeIndex,
    },
    /// Defines a morphism.
    Morphism(Morphism),
    /// Defines a macro.
    Macro(Macro),
    /// Writes the step's one input.
    Export,
    /// Runs another script, whose commands follow.
    Load,
    /// Prints this text.
    Say(String),
    /// Clears the screen.
    Clear,
    /// Ends the script.
    Exit,
    /// It cannot be read, or a name in it has no meaning.
    Error(Diagnostic),
    /// It names something whose definition is an error.
    Skipped(Diagnostic),
}

/// The names and places that a task leaves out. All but `node` is empty unless it is a formula.
#[derive(Clone, Debug)]
pub struct Computation {
    /// The node whose answer is that of the command.
    pub node: NodeIndex,
    /// By [`filbert_task::Variable`].
    pub variables: Vec<String>,
    /// How many of `variables` are free.
    pub free_count: usize,
    /// By [`filbert_task::NodeId`], in the source of the step.
    pub spans: Vec<Span>,
    /// The free variables by which a linear representation is to count.
    pub counted: Vec<usize>,
}

impl ResolvedCommand {
    /// The script that it is part of. Its own place may lie in a file that the script loads or includes.
    pub fn script(&self) -> &Path {
        self.script.as_deref().unwrap_or(self.place.source.path())
    }

    /// The name that it defines, or else its keyword and the name that it is about.
    pub fn title(&self) -> String {
        match (&self.name, self.defines) {
            (Some(name), Some(_)) => name.clone(),
            (Some(name), None) => format!("{} {name}", self.keyword),
            (None, _) => self.keyword.chars().take(40).collect(),
        }
    }

    /// The node whose answer is that of the command.
    pub fn node(&self) -> Option<NodeIndex> {
        match (&self.action, self.inputs.first().map(|input| &input.source)) {
            (Action::Compute(computation), _) => Some(computation.node),
            (Action::System { adder, .. }, _) => Some(*adder),
            (Action::Export, Some(Source::Node(node))) => Some(*node),
            _ => None,
        }
    }

    /// Adds a warning about the whole command to its report.
    pub fn warn(&mut self, message: &str) {
        self.warnings.push(Diagnostic::new(message, self.place.clone()));
    }

    /// The nodes whose answers its status rests on.
    pub fn own_nodes(&self) -> impl Iterator<Item = NodeIndex> {
        let valid = if let Action::System { valid, .. } = self.action { Some(valid) } else { None };
        let stages: Vec<NodeIndex> = self.stages.iter().flat_map(Self::own_nodes).collect();
        stages.into_iter().chain(valid).chain(self.node())
    }

    /// What one of Filbert's own commands computes before its last node, such as its formula. Each is described as a
    /// command, with its own inputs, variables and places.
    pub fn stages(&self) -> &[ResolvedCommand] {
        &self.stages
    }

    /// The name that it gives to its result, be that in a [`Space`], a count or a ratio.
    pub fn defined_name(&self) -> Option<&str> {
        self.name
            .as_deref()
            .filter(|_| self.defines.is_some() || matches!(&*self.keyword, "count" | "sup" | "limsup"))
    }

    /// If it defines a count, how many of the first tracks of its node's automaton are the arguments.
    pub fn count_arguments(&self) -> Option<usize> {
        if let Form::Count { arguments } = self.form { Some(arguments) } else { None }
    }

    /// Every node for which its report waits.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeIndex> {
        self.own_nodes().chain(self.checks.iter().map(|(node, _)| *node))
    }
}

impl Resolution {
    /// Puts one together again from its fields.
    pub fn new(graph: Graph, commands: Vec<ResolvedCommand>, files: Vec<PathBuf>) -> Self {
        Self { graph, commands, files, ..Self::default() }
    }

    /// The last step that defines `name`, in any space.
    pub fn command_named(&self, name: &str) -> Option<usize> {
        self.commands.iter().rposition(|step| step.defines.is_some() && step.name.as_deref() == Some(name))
    }

    pub(crate) fn push_node(
        &mut self,
        operation: Operation,
        inputs: Vec<Source>,
        label: String,
    ) -> NodeIndex {
        self.graph.nodes.push(Node { operation, inputs, label });
        NodeIndex(self.graph.nodes.len() as u32 - 1)
    }
}

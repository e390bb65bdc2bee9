//! Writes a folder that shows a disagreement by itself: the smallest subformula that has it, and its operands.

use std::fs::{self, File};
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Context;
use filbert_automata::{Artifact, text};
use filbert_prover::builtin::Standard;
use filbert_resolver::files::Disk;
use filbert_resolver::{Action, Origin, Resolution, ResolvedCommand, Resolver, folder_of};
use filbert_script::Space;
use filbert_task::graph::{NodeIndex, Source};
use filbert_task::{NodeId, Operation};

/// The subformulas tried before the whole command is taken.
const MOST_CANDIDATES: usize = 500;

type Disagrees<'a> = &'a mut dyn FnMut(&Operation, &[Artifact]) -> bool;

/// Gives the path of the script, and its last command.
pub(super) fn write(
    resolution: &Resolution,
    node: NodeIndex,
    inputs: &[Artifact],
    disagrees: Disagrees<'_>,
) -> anyhow::Result<(PathBuf, String)> {
    let position = resolution.commands.iter().position(|step| step.node() == Some(node));
    let (earlier, [step, ..]) =
        resolution.commands.split_at(position.context("no command stands for the task")?)
    else {
        unreachable!("the position is that of a step");
    };
    let folder = tempfile::Builder::new().prefix("filbert-disagreement-").tempdir()?.keep();
    write_library(&folder, earlier, step, inputs)?;

    let is_needed = |step: &&ResolvedCommand| matches!(step.action, Action::System { .. } | Action::Macro(_));
    let preamble: String = earlier.iter().filter(is_needed).map(|step| terminated(step) + "\n").collect();
    let path = folder.join("script.txt");
    let shows = |command: &String| shows(&path, &format!("{preamble}{command}"), disagrees);
    let command =
        candidates(step, &resolution.graph.nodes[node.0 as usize].operation).into_iter().find(shows);
    let command = command.unwrap_or_else(|| terminated(step));
    fs::write(&path, format!("{preamble}{command}\n"))?;
    Ok((path, command))
}

fn terminated(step: &ResolvedCommand) -> String {
    format!("{};", step.place.text().trim_end().trim_end_matches([';', ':']))
}

fn write_library(
    folder: &Path,
    earlier: &[ResolvedCommand],
    step: &ResolvedCommand,
    inputs: &[Artifact],
) -> anyhow::Result<()> {
    let place = |space, name: &str| -> anyhow::Result<PathBuf> {
        fs::create_dir_all(folder.join(folder_of(space)))?;
        Ok(folder.join(folder_of(space)).join(name))
    };
    // An operand's tracks may be in a system that only an earlier command names.
    for input in earlier.iter().chain([step]).flat_map(|step| &step.inputs) {
        if let Origin::File(path) = &input.origin
            && input.name.ends_with(".txt")
        {
            fs::write(place(Space::System, &input.name)?, fs::read(path)?)?;
        }
    }
    for (input, artifact) in step.inputs.iter().zip(inputs).filter(|(input, _)| !input.name.ends_with(".txt"))
    {
        let (space, name) =
            input.name.strip_prefix('$').map_or((Space::Word, &*input.name), |name| (Space::Automaton, name));
        text::write(
            artifact.automaton(),
            BufWriter::new(File::create(place(space, &format!("{name}.txt"))?)?),
        )?;
    }
    Ok(())
}

/// Each part of the formula as a command of its own, in each system that may be in force there, shortest first.
fn candidates(step: &ResolvedCommand, operation: &Operation) -> Vec<String> {
    let Operation::Formula(formula) = operation else { return Vec::new() };
    let mut places: Vec<_> =
        (0..formula.nodes.len() as u32).map(|node| step.place_of(Some(NodeId(node)))).collect();
    places.sort_by_key(|place| place.text().len());
    places.dedup_by_key(|place| place.span);
    let mut systems: Vec<String> =
        formula.systems.iter().map(|s| format!("?{}_{} ", s.direction, s.name)).collect();
    systems.insert(0, String::new());
    let commands = places
        .iter()
        .flat_map(|place| systems.iter().map(|system| format!("eval \"{system}{}\";", place.text())));
    commands.take(MOST_CANDIDATES).collect()
}

fn plain_resolver() -> Resolver {
    Resolver::new(Arc::new(Disk), Arc::new(Standard::default()), Vec::new())
}

/// Whether the last command of `script`, were it at `path`, would show the disagreement.
fn shows(path: &Path, script: &str, disagrees: Disagrees<'_>) -> bool {
    let Ok(source) = filbert_script::Source::plain(path, script.into()) else { return false };
    let mut resolver = plain_resolver();
    resolver.start_script(path.parent());
    resolver.add(&source);
    let resolution = resolver.take_resolution();
    let Some(node) = resolution.commands.last().and_then(ResolvedCommand::node) else { return false };
    let node = &resolution.graph.nodes[node.0 as usize];
    let given =
        |source: &Source| if let Source::Given(artifact) = source { Some(artifact.clone()) } else { None };
    node.inputs
        .iter()
        .map(given)
        .collect::<Option<Vec<_>>>()
        .is_some_and(|inputs| disagrees(&node.operation, &inputs))
}

#[cfg(test)]
mod tests {
    use filbert_prover::{Arithmetic, Node};

    use super::*;

    #[test]
    fn the_script_holds_the_smallest_part_that_disagrees_and_stands_alone() {
        let script = "ost o [0 3] [1 2];\neval big \"?msd_o Ax x>3 => (Ey F[y/2]=@1 & y>x)\":";
        let mut resolver = plain_resolver();
        resolver.start_script(None);
        resolver.add(&filbert_script::Source::plain("big.txt", script.into()).unwrap());
        let resolution = resolver.take_resolution();
        let word = Artifact::new(filbert_prover::builtin::word("F").unwrap(), &Default::default()).unwrap();
        // A pretended fault: division in the system `o`, on any input.
        let mut divides = |operation: &Operation, inputs: &[Artifact]| {
            let Operation::Formula(formula) = operation else { return false };
            let is_division =
                |node: &Node| matches!(node, Node::Arithmetic { operator: Arithmetic::Divide, .. });
            formula.nodes.iter().any(is_division) && formula.systems[0].name == "o" && !inputs.is_empty()
        };
        let (path, _) =
            write(&resolution, resolution.commands[1].node().unwrap(), &[word], &mut divides).unwrap();
        let folder = path.parent().unwrap();
        let (written, has_word) =
            (fs::read_to_string(&path), folder.join("Word Automata Library/F.txt").exists());
        fs::remove_dir_all(folder).unwrap();
        assert_eq!(written.unwrap(), "ost o [0 3] [1 2];\neval \"?msd_o F[y/2]=@1\";\n");
        assert!(has_word);
    }
}

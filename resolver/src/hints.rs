//! Says where else a name that has no meaning is defined: by another script, or by a file that is in no library.
//!
//! None of these is taken, since a wrong guess would be a wrong verdict.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_script::{Document, Entry, Place, Space, is_script_name};

use crate::files::{FileKind, Files, relative};
use crate::{Action, Resolution, folder, library};

/// How much is examined of the folder of a script that was named alone, which may be a user's whole home.
const NEIGHBOURS: usize = 200;
const NEIGHBOUR_BYTES: u64 = 256 << 10;

/// A name that a command has not found.
pub(crate) struct Unknown {
    pub(crate) command: usize,
    pub(crate) space: Space,
    pub(crate) name: String,
    /// The folder that was given, if the script was found in one.
    pub(crate) top: Option<Arc<Path>>,
}

type Definitions = HashMap<(Space, String), Vec<Place>>;

/// What lies around a script, whether or not it is run.
#[derive(Default)]
struct Surroundings {
    definitions: Definitions,
    by_file_name: HashMap<String, Vec<PathBuf>>,
}

pub(crate) fn add_hints(files: &dyn Files, resolution: &mut Resolution, unknown: Vec<Unknown>) {
    if unknown.is_empty() {
        return;
    }
    let mut defined = Definitions::new();
    for command in &resolution.commands {
        if let (Some(space), Some(name)) = (command.defines, &command.name) {
            defined.entry((space, name.clone())).or_default().push(command.place.clone());
        }
    }
    let mut around: HashMap<(PathBuf, bool), Surroundings> = HashMap::new();
    for Unknown { command, space, name, top } in unknown {
        let Some(command) = resolution.commands.get_mut(command) else { continue };
        // What is typed at a prompt lies in no folder.
        let Some(script) = command.script.clone().filter(|script| &**script != Path::new("-")) else {
            continue;
        };
        let folder = top.as_deref().or(script.parent()).unwrap_or(Path::new(""));
        let surroundings = around.entry((folder.to_owned(), top.is_some())).or_insert_with(|| match top {
            Some(_) => Surroundings::of_tree(files, folder),
            None => Surroundings::of_neighbours(files, folder),
        });
        let key = (space, name);
        let places =
            [&defined, &surroundings.definitions].into_iter().filter_map(|all| all.get(&key)).flatten();
        let hints = [
            definition_hint(files, &command.place, places),
            file_hint(&script, space, &key.1, &surroundings.by_file_name),
        ];
        if let Action::Error(error) = &mut command.action {
            // The last hint lists the places that were tried.
            let before_last = error.help.len().saturating_sub(1);
            error.help.splice(before_last..before_last, hints.into_iter().flatten());
        }
    }
}

impl Surroundings {
    fn of_tree(files: &dyn Files, top: &Path) -> Self {
        let mut surroundings = Self::default();
        let is_hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes()[0] == b'.');
        folder::walk(files, top, is_hidden).files.into_iter().for_each(|path| surroundings.add_file(path));
        surroundings
    }

    /// The scripts in `folder`, and the files in it and one level below.
    fn of_neighbours(files: &dyn Files, folder: &Path) -> Self {
        let children = |folder: &Path| -> Vec<PathBuf> {
            let names = files.list(folder).into_iter().flatten();
            names
                .filter(|name| name.as_encoded_bytes().first() != Some(&b'.'))
                .map(|name| folder.join(name))
                .collect()
        };
        let mut surroundings = Self::default();
        let (scripts, others): (Vec<_>, Vec<_>) =
            children(folder).into_iter().partition(|path| is_script_name(path));
        for path in scripts.iter().take(NEIGHBOURS).filter(|path| !files.is_stream(path)) {
            let Ok(source) = library::read_script_within(files, path, NEIGHBOUR_BYTES) else { continue };
            let document = Document::alone(&source);
            for entry in document.is_script().then(|| document.entries()).into_iter().flatten() {
                if let Entry::Statement(statement) = entry
                    && let (Some(space), Some(name)) = (statement.defines, statement.name)
                {
                    surroundings.definitions.entry((space, name.text)).or_default().push(statement.place);
                }
            }
        }
        let folders = others.iter().filter(|path| matches!(files.kind(path), Ok(Some(FileKind::Folder))));
        folders
            .take(NEIGHBOURS)
            .flat_map(|folder| children(folder))
            .for_each(|path| surroundings.add_file(path));
        surroundings
    }

    fn add_file(&mut self, path: PathBuf) {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        self.by_file_name.entry(name).or_default().push(path);
    }
}

/// How many folders two paths share. The nearest is the likeliest to be meant.
fn nearness(one: &Path, other: &Path) -> usize {
    one.components().zip(other.components()).take_while(|(one, other)| one == other).count()
}

fn definition_hint<'a>(
    files: &dyn Files,
    user: &Place,
    places: impl Iterator<Item = &'a Place>,
) -> Option<String> {
    let own = user.source.path();
    let (later, mut elsewhere): (Vec<&Place>, Vec<&Place>) =
        places.partition(|place| place.source.path() == own);
    elsewhere.sort_by_cached_key(|place| (Reverse(nearness(own, place.source.path())), place.source.path()));
    elsewhere.dedup_by_key(|place| place.source.path());
    let Some(place) = elsewhere.first() else {
        let later = later.iter().find(|place| place.line() > user.line())?;
        return Some(format!("it is defined only further down, on line {}", later.line()));
    };
    let name = relative(files, own.parent().unwrap_or(Path::new("")), place.source.path());
    let others = match elsewhere.len() - 1 {
        0 => String::new(),
        1 => " and in 1 other script".to_owned(),
        count => format!(" and in {count} other scripts"),
    };
    Some(format!(
        "it is defined at {place}{others}; run that first with `load {name};`, or with a `[[sequence]]` in `filbert.toml`"
    ))
}

fn file_hint(
    script: &Path,
    space: Space,
    name: &str,
    by_name: &HashMap<String, Vec<PathBuf>>,
) -> Option<String> {
    let names = match space {
        Space::System => vec![format!("msd_{name}_addition.txt"), format!("lsd_{name}_addition.txt")],
        _ => vec![format!("{name}.txt")],
    };
    // One beside the script was not taken because it is a script itself.
    let paths = names.iter().filter_map(|name| by_name.get(name)).flatten();
    let path = (paths.filter(|path| path.parent() != script.parent()))
        .min_by_key(|path| (Reverse(nearness(script, path)), *path))?;
    Some(format!(
        "there is a file `{}`; if that is meant, list its folder under `[libraries]` in `filbert.toml`",
        path.display()
    ))
}

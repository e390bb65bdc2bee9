//! A loose `NAME.txt` beside a script, which is the last place that a name is looked for.

use std::path::{Path, PathBuf};

use filbert_script::{Document, Space, Span};
use filbert_task::graph::Source;

use crate::draft::Draft;
use crate::names::{Meaning, noun};
use crate::{Resolver, library};

impl Resolver {
    /// The file for `name` beside the script. A script is never one, though it is often named after what it defines.
    pub(crate) fn loose_file(&mut self, name: &str) -> Option<PathBuf> {
        let path = self.library.find_loose(name)?;
        let source = library::read_plain(&*self.library.files, &path, self.script_bytes());
        let is_script = source.is_ok_and(|source| Document::alone(&source).is_script());
        (!is_script).then_some(path)
    }

    /// Warns, once in a script, if the built-in that it has taken for `name` hides a loose file that differs.
    pub(crate) fn warn_of_hidden_file(&mut self, draft: &mut Draft, space: Space, name: &str, span: Span) {
        if !self.compared_with_loose.insert((space, name.to_owned())) {
            return;
        }
        let hidden = if space == Space::System {
            self.differing_loose_system(name)
        } else {
            self.loose_file(name).filter(|path| self.differs_from_built_in(space, name, path))
        };
        let Some(path) = hidden else { return };
        let message =
            format!("the built-in {} `{name}` hides `{}`, which differs", noun(space), path.display());
        let help = format!(
            "to use the file, move it to `{}`, or list its folder under `[libraries]` in `filbert.toml`",
            library::folder_of(space)
        );
        draft.warnings.push(draft.diagnostic(span, message).with_help(help));
    }

    fn differs_from_built_in(&mut self, space: Space, name: &str, path: &Path) -> bool {
        match (self.built_in(space, name), self.read_file(space, path)) {
            (
                Some(Ok(Meaning::Automaton(Source::Given(one)))),
                Ok(Meaning::Automaton(Source::Given(other))),
            ) => one.digest() != other.digest(),
            (Some(Ok(Meaning::Morphism(one))), Ok(Meaning::Morphism(other))) => one != other,
            (Some(Ok(Meaning::Transducer(one))), Ok(Meaning::Transducer(other))) => one != other,
            _ => self.has_moves(path),
        }
    }

    /// Whether a file that cannot be read was meant as a definition. A note or a table was not.
    pub(crate) fn has_moves(&self, path: &Path) -> bool {
        library::read_text(&*self.library.files, path, self.script_bytes())
            .is_ok_and(|text| text.contains("->"))
    }
}

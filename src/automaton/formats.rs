//! An automaton as a file or a drawing.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use filbert_automata::text;
use filbert_resolver::folder_of;
use filbert_script::Space;

use super::Automaton;
use crate::drawing::{self, MOST_EDGES, MOST_STATES};
use crate::error::{Error, Result, fail};

impl Automaton {
    /// Writes it as a library file, in Walnut's format.
    pub fn write_text(&self, out: impl Write + Send) -> io::Result<()> {
        text::write(self.artifact.automaton(), out)
    }

    /// Writes it for Graphviz, whatever its size.
    pub fn write_dot(&self, out: impl Write) -> io::Result<()> {
        text::write_gv(self.artifact.automaton(), &self.name, out)
    }

    /// Writes it into the right folder of `library` on the disk, under its name, and gives the file's path.
    pub fn save_to_library(&self, library: impl AsRef<Path>) -> Result<PathBuf> {
        let folder =
            library.as_ref().join(folder_of(if self.is_word() { Space::Word } else { Space::Automaton }));
        let path = folder.join(format!("{}.txt", self.name));
        let written = fs::create_dir_all(folder).and_then(|()| {
            let mut file = BufWriter::new(File::create(&path)?);
            self.write_text(&mut file)?;
            file.flush()
        });
        written.map_err(|error| Error::new(format_args!("cannot write `{}`: {error}", path.display())))?;
        Ok(path)
    }

    /// A drawing as one `<svg>` element, in the colour of the text around it. It fails if none could be read.
    pub fn svg(&self) -> Result<String> {
        self.require_legible().map(|()| drawing::svg(self.artifact.automaton()))
    }

    /// A drawing as one `tikzpicture`. It fails if none could be read.
    pub fn tikz(&self) -> Result<String> {
        self.require_legible().map(|()| drawing::tikz(self.artifact.automaton()))
    }

    fn require_legible(&self) -> Result<()> {
        if !drawing::is_legible(self.artifact.automaton()) {
            fail!(
                "{}. No drawing of more than {MOST_STATES} states or {MOST_EDGES} arrows can be read; `--format dot` has no limit",
                self.summary()?
            );
        }
        Ok(())
    }
}

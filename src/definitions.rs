//! Brings automata into a session that no command of it has defined.

use std::path::Path;

use filbert_automata::Kind;
use filbert_script::Space;

use crate::automaton::Automaton;
use crate::error::{Error, Result, fail};
use crate::session::Session;

impl Session {
    /// Lets later text use `automaton` as the word or the relation `name`, such as a guess that is to be proved.
    ///
    /// ```
    /// let mut session = filbert::Session::new();
    /// let word = session.automaton("T")?;
    /// session.define("Copy", &word)?;
    /// assert!(session.run(r#"eval same "An Copy[n]=T[n]";"#)?.is_as_expected());
    /// # Ok::<(), filbert::Error>(())
    /// ```
    pub fn define(&mut self, name: &str, automaton: &Automaton) -> Result<()> {
        if !crate::text::is_name(name) {
            fail!("`{name}` is no name: a name is a letter, then letters, digits and _");
        }
        let space = if automaton.is_word() { Space::Word } else { Space::Automaton };
        self.variables.insert((Some(space), name.to_owned()), automaton.variables().to_vec());
        self.resolver.give(name, automaton.artifact.clone());
        Ok(())
    }

    /// Reads a file in Walnut's format, which does not say whether it holds a word or a relation. Its header may name
    /// any number system that the session knows.
    pub fn read_automaton(&mut self, path: impl AsRef<Path>, is_word: bool) -> Result<Automaton> {
        let path = path.as_ref();
        let read = self.resolver.read_automaton(path, if is_word { Kind::Word } else { Kind::Relation });
        // This forgets what was read, since the file may change before the next request.
        self.resolver.take_resolution();
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        Ok(Automaton::new(&name, read.map_err(Error::new)?, &[], self.bounds.clone()))
    }
}

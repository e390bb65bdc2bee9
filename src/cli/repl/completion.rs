//! What Tab offers: commands, and the names that fit where the cursor is.

use filbert::text::MANUAL;
use filbert::{Session, Space};
use rustyline::completion::Completer;
use rustyline::{Context, Helper};

#[derive(Default)]
pub(super) struct Names {
    commands: Vec<String>,
    automata: Vec<String>,
    words: Vec<String>,
    macros: Vec<String>,
    systems: Vec<String>,
    /// Morphisms and transducers.
    mappings: Vec<String>,
}

impl Names {
    pub(super) fn known_to(session: &Session) -> Self {
        let systems = session.names(Space::System).into_iter().chain(["2".into()]);
        Self {
            commands: MANUAL
                .iter()
                .map(|entry| entry.name)
                .chain(["show", "explain", "save"])
                .map(String::from)
                .collect(),
            automata: session.names(Space::Automaton),
            words: session.names(Space::Word),
            macros: session.names(Space::Macro),
            systems: systems.flat_map(|name| [format!("msd_{name}"), format!("lsd_{name}")]).collect(),
            mappings: [session.names(Space::Morphism), session.names(Space::Transducer)].concat(),
        }
    }

    /// The lists from which a name may follow `before`.
    fn fitting(&self, before: &str) -> Vec<&Vec<String>> {
        match before.chars().last() {
            Some('$') => vec![&self.automata],
            Some('#') => vec![&self.macros],
            Some('?') => vec![&self.systems],
            _ if matches!(before.trim(), "" | "help") => vec![&self.commands],
            _ if before.contains('"') => vec![&self.words],
            _ => vec![&self.automata, &self.words, &self.systems, &self.mappings],
        }
    }
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = line[..cursor].trim_end_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
        let typed = &line[before.len()..cursor];
        let names = self.fitting(before).into_iter().flatten().filter(|name| name.starts_with(typed));
        Ok((before.len(), names.cloned().collect()))
    }
}

impl Helper for Names {}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

//! The answers to `help`: all commands, a group of them, one command or one hint.

use crate::manual::entry;
use crate::{MANUAL, ManualEntry};

static HINTS: &[ManualEntry] = &[
    entry(
        "strategy",
        "[strategy N|* NAME] COMMAND",
        "Accepted and ignored, since Filbert picks its own way to determinize",
        r#"[strategy * BRZ] def even "Ek n=2*k";"#,
    ),
    entry(
        "export",
        "[export N|* GV|BA|TXT] COMMAND",
        "Write the command's result to the Result folder of --out",
        r#"[export * BA] def even "Ek n=2*k";"#,
    ),
    entry(
        "earlyExistTermination",
        "[earlyExistTermination] COMMAND",
        "Accepted and ignored, since it changes no verdict",
        r#"[earlyExistTermination] eval some "En T[n]=T[n+1]";"#,
    ),
];

const ON_WORDS: [&str; 10] = [
    "minimize",
    "combine",
    "join",
    "morphism",
    "promote",
    "numeration",
    "image",
    "transduce",
    "split",
    "rsplit",
];
const ON_THE_PROMPT: [&str; 6] = ["load", "help", "cls", "clear", "exit", "quit"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Group {
    Automata,
    Words,
    Prompt,
    Hints,
}

impl Group {
    const ALL: [Self; 4] = [Self::Automata, Self::Words, Self::Prompt, Self::Hints];

    fn title(self) -> &'static str {
        match self {
            Self::Automata => "Automata",
            Self::Words => "Morphisms and Word Automata",
            Self::Prompt => "Walnut",
            Self::Hints => "Metacommands",
        }
    }

    /// The group whose title starts with these words, in any case.
    fn named(words: &[&str]) -> Option<Self> {
        let fits = |group: &Self| {
            let mut title = group.title().split(' ');
            words.iter().all(|word| title.next().is_some_and(|own| own.eq_ignore_ascii_case(word)))
        };
        Self::ALL.into_iter().find(fits).filter(|_| !words.is_empty())
    }

    fn of(command: &ManualEntry) -> Self {
        match command.name {
            name if ON_WORDS.contains(&name) => Self::Words,
            name if ON_THE_PROMPT.contains(&name) => Self::Prompt,
            _ => Self::Automata,
        }
    }

    fn listing(self) -> String {
        let lines: String = if self == Self::Hints {
            HINTS
                .iter()
                .map(|hint| format!("  {:<25}{}\n", format!("[{}]", hint.name), hint.summary))
                .collect()
        } else {
            let commands = MANUAL.iter().filter(|command| Self::of(command) == self);
            commands.map(|command| format!("  {:<13}{}\n", command.name, command.summary)).collect()
        };
        format!("{}\n{lines}", self.title())
    }
}

/// `topic` is what follows `help`. A command is found whichever group stands before it.
pub(super) fn answer(topic: &str) -> Option<String> {
    const ADVICE: &str = "End each command with `;`. For an example, type `help eval;`.";
    let words: Vec<&str> =
        topic.split([' ', '\t', '\r', '\n', '[', ']']).filter(|word| !word.is_empty()).collect();
    let Some((name, before)) = words.split_last() else {
        return Some(Group::ALL.map(Group::listing).concat() + ADVICE);
    };
    if let Some(group) = Group::named(&words) {
        return Some(group.listing() + ADVICE);
    }
    let group = if before.is_empty() { None } else { Some(Group::named(before)?) };
    let (command, hint) = (ManualEntry::find(name), HINTS.iter().find(|hint| hint.name == *name));
    let asks_for_hint = topic.ends_with(']') || group == Some(Group::Hints);
    if asks_for_hint { hint.or(command) } else { command.or(hint) }.map(ToString::to_string)
}

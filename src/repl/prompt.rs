//! The prompt on a terminal: editing, history, and Ctrl-C.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use filbert_automata::Cancel;
use filbert_script::is_complete;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::completion::Names;
use super::session::{Session, file_to_save};

const PROMPT: &str = "[Walnut]$ ";
const CONTINUATION: &str = "      ... ";
const GREETING: &str =
    "End a command with `;`. Try `help`, `help eval`, `save FILE` or `exit`. Tab completes names.";

pub(super) fn converse(session: &mut Session<'_>) -> anyhow::Result<()> {
    let running = Arc::new(Mutex::new(Cancel::default()));
    let interrupted = running.clone();
    ctrlc::set_handler(move || interrupted.lock().unwrap_or_else(PoisonError::into_inner).cancel())?;
    let config = Config::builder().completion_type(CompletionType::List).max_history_size(10_000)?.build();
    let mut editor: Editor<Names, FileHistory> = Editor::with_default(config)?;
    // The prompt works as well with no history.
    let history = history_file();
    _ = history.as_ref().map(|file| editor.load_history(file));
    writeln!(io::stdout(), "Filbert {}. {GREETING}", env!("CARGO_PKG_VERSION"))?;
    loop {
        editor.set_helper(Some(Names::known_to(&session.resolver)));
        let entry = match read_entry(&mut editor) {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(error.into()),
        };
        editor.add_history_entry(entry.trim_end())?;
        _ = history.as_ref().map(|file| editor.append_history(file));
        let cancel = Cancel::default();
        *running.lock().unwrap_or_else(PoisonError::into_inner) = cancel.clone();
        match session.enter(&entry, &cancel) {
            Ok(flow) if flow.is_break() => return Ok(()),
            Err(error) if error.is::<io::Error>() => return Err(error),
            Err(error) => crate::terminal::error(format!("{error:#}")),
            Ok(_) => {}
        }
    }
}

/// Lines up to the end of a command.
fn read_entry(editor: &mut Editor<Names, FileHistory>) -> rustyline::Result<String> {
    let mut entry = String::new();
    loop {
        let is_first = filbert_script::is_blank(&entry);
        let line = editor.readline(if is_first { PROMPT } else { CONTINUATION })?;
        let words: Vec<&str> = line.split_whitespace().collect();
        let needs_no_terminator =
            matches!(words[..], ["help" | "exit" | "quit" | "clear" | "cls"] | ["help", _]);
        if is_first && file_to_save(&line).is_some() {
            return Ok(line);
        }
        entry += &line;
        if is_first && needs_no_terminator && !line.contains([';', ':']) {
            entry += ";";
        }
        if is_complete(&entry) {
            return Ok(entry);
        }
        entry += if entry.is_empty() { "" } else { "\n" };
    }
}

fn history_file() -> Option<PathBuf> {
    let folder = dirs::state_dir().or_else(dirs::data_local_dir)?.join("filbert");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

//! Where the lines of a conversation come from: an editor for a person, or bare input for a program.

use std::io::{self, BufRead, Read, Write};
use std::path::PathBuf;

use filbert::Session;
use filbert::text::SCRIPT_BYTES;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::completion::Names;

/// Programs that drive Walnut wait for this after every line that they send, also within a command.
pub(super) const PROMPT: &str = "[Walnut]$ ";

pub(super) enum Lines {
    Edited {
        editor: Box<Editor<Names, FileHistory>>,
        history: Option<PathBuf>,
    },
    /// An editor draws its prompt again when a line wraps, and takes Tab for itself, and either misleads a program.
    Plain,
}

impl Lines {
    pub(super) fn edited() -> rustyline::Result<Self> {
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(10_000)?.build();
        let mut editor = Box::new(Editor::with_default(config)?);
        // The prompt works as well with no history.
        let history = history_file();
        _ = history.as_ref().map(|file| editor.load_history(file));
        Ok(Self::Edited { editor, history })
    }

    pub(super) fn offer_names(&mut self, session: &Session) {
        if let Self::Edited { editor, .. } = self {
            editor.set_helper(Some(Names::known_to(session)));
        }
    }

    /// One line, without its end.
    pub(super) fn read(&mut self, continues_command: bool) -> rustyline::Result<String> {
        if let Self::Edited { editor, .. } = self {
            return editor.readline(&format!("{PROMPT}{}", if continues_command { "... " } else { "" }));
        }
        write!(io::stdout(), "{PROMPT}")?;
        io::stdout().flush()?;
        let mut line = Vec::new();
        if io::stdin().lock().take(SCRIPT_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Err(ReadlineError::Eof);
        }
        Ok(String::from_utf8_lossy(&line).trim_end_matches(['\r', '\n']).to_owned())
    }

    pub(super) fn remember(&mut self, entry: &str) -> rustyline::Result<()> {
        if let Self::Edited { editor, history } = self {
            editor.add_history_entry(entry.trim_end())?;
            _ = history.as_ref().map(|file| editor.append_history(file));
        }
        Ok(())
    }
}

fn history_file() -> Option<PathBuf> {
    let folder = dirs::state_dir().or_else(dirs::data_local_dir)?.join("filbert");
    std::fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

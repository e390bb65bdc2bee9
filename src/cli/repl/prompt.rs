//! The conversation at the prompt: whole commands from lines, and Ctrl-C.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use filbert::Cancel;
use filbert::text::{is_blank, is_complete};
use rustyline::error::ReadlineError;

use super::conversation::{Conversation, file_to_save};
use super::lines::{Lines, PROMPT};
use super::requests::words_of;

const GREETING: &str = "End a command with `;`. Try `help`, `help eval`, `show NAME`, `save FILE` or `exit`.";

/// What Ctrl-C does when no editor reads it as a key.
#[derive(Default)]
struct Interruption {
    running: Mutex<Option<Cancel>>,
    drops_entry: AtomicBool,
}

impl Interruption {
    fn happen(&self) {
        if let Some(cancel) = &*self.running.lock().unwrap_or_else(PoisonError::into_inner) {
            return cancel.cancel();
        }
        self.drops_entry.store(true, Ordering::Relaxed);
        _ = write!(io::stdout(), "\n{PROMPT}").and_then(|()| io::stdout().flush());
    }

    fn during<T>(&self, cancel: Cancel, work: impl FnOnce(&Cancel) -> T) -> T {
        let set = |running| *self.running.lock().unwrap_or_else(PoisonError::into_inner) = running;
        set(Some(cancel.clone()));
        let result = work(&cancel);
        set(None);
        result
    }
}

pub(super) fn converse(conversation: &mut Conversation<'_>, mut lines: Lines) -> anyhow::Result<()> {
    let interruption = Arc::new(Interruption::default());
    let handled = interruption.clone();
    ctrlc::set_handler(move || handled.happen())?;
    let keys = if matches!(lines, Lines::Plain) { "" } else { " Tab completes names." };
    writeln!(io::stdout(), "Filbert {}. {GREETING}{keys}", env!("CARGO_PKG_VERSION"))?;
    if interruption
        .during(conversation.session.canceller(), |cancel| conversation.load_first_script(cancel))?
        .is_break()
    {
        return Ok(());
    }
    loop {
        lines.offer_names(&conversation.session);
        let entry = match read_entry(&mut lines, &interruption) {
            Ok(entry) => entry,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(error) => return Err(error.into()),
        };
        lines.remember(&entry)?;
        match interruption
            .during(conversation.session.canceller(), |cancel| conversation.enter(&entry, cancel))
        {
            Ok(flow) if flow.is_break() => return Ok(()),
            Err(error) if error.is::<io::Error>() => return Err(error),
            Err(error) => crate::cli::terminal::error(format!("{error:#}")),
            Ok(_) => {}
        }
    }
}

/// Lines up to the end of a command.
fn read_entry(lines: &mut Lines, interruption: &Interruption) -> rustyline::Result<String> {
    let mut entry = String::new();
    loop {
        let line = match lines.read(!is_blank(&entry)) {
            // The unfinished command is reported, and the end of the input comes again after it.
            Err(ReadlineError::Eof) if !is_blank(&entry) => return Ok(entry),
            line => line?,
        };
        if interruption.drops_entry.swap(false, Ordering::Relaxed) {
            entry.clear();
        }
        let is_first = is_blank(&entry);
        let words: Vec<&str> = line.split_whitespace().collect();
        let needs_no_terminator = matches!(words[..], ["exit" | "quit" | "clear" | "cls"] | ["help", ..]);
        if is_first && (file_to_save(&line).is_some() || words_of(&line).is_some()) {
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

//! All that is printed for people. Text from a script or a file name reaches a terminal only through [`escaped`].

mod diagnostic;
mod printer;
mod progress;

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::{AnsiColor, Style};
use filbert::record::json_line;
pub(crate) use filbert::record::{escaped, is_unsafe};
pub(crate) use filbert::text::counted;

pub(crate) use diagnostic::{Severity, print_diagnostic};
pub(crate) use printer::{Printer, brief_outcome, certification, counts, outcome, print_problems, summary};
pub(crate) use progress::{follow, suspend_progress};

pub(crate) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(crate) const NOTABLE: Style = AnsiColor::Yellow.on_default().bold();
pub(crate) const FAINT: Style = Style::new().dimmed();

static IS_PLAIN: AtomicBool = AtomicBool::new(false);

/// From now on no stream is a screen, since a program reads the terminal.
pub(crate) fn keep_plain() {
    IS_PLAIN.store(true, Ordering::Relaxed);
}

/// Whether `stream` may be sent colours and cursor movements.
pub(crate) fn is_screen(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && !IS_PLAIN.load(Ordering::Relaxed)
}

/// Colours text for one stream, if that is a terminal whose user wants colour.
#[derive(Clone, Copy)]
pub(crate) struct Palette {
    pub(crate) is_coloured: bool,
}

impl Palette {
    pub(crate) fn of(stream: &impl IsTerminal) -> Self {
        let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
            || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        Self { is_coloured: is_screen(stream) && !is_refused }
    }

    pub(crate) fn paint(self, style: Style, text: impl Display) -> String {
        if self.is_coloured { format!("{style}{text}{style:#}") } else { text.to_string() }
    }
}

/// One line of JSON on standard output.
pub(crate) fn print_json(value: &impl serde::Serialize) -> io::Result<()> {
    io::stdout().write_all(json_line(value)?.as_bytes())
}

pub(crate) fn error(message: impl Display) {
    labelled(BAD, "error", message);
}

pub(crate) fn warning(message: impl Display) {
    labelled(NOTABLE, "warning", message);
}

fn labelled(style: Style, label: &str, message: impl Display) {
    let label = Palette::of(&io::stderr()).paint(style, label);
    to_stderr(&format!("{label}: {}\n", escaped(&message.to_string())));
}

/// If standard error is gone, there is nowhere to say so.
pub(crate) fn to_stderr(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

//! One line for each command, and the summary of a run.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use filbert::{Binding, Command, Comparison, Report, Status, Tally};

use super::{BAD, FAINT, GOOD, NOTABLE, Palette, Severity, counted, escaped, print_diagnostic};

/// A command that takes less is not timed on the screen.
const NOTICEABLE_SECONDS: f64 = 0.1;

/// Prints reports in columns: results on standard output, errors and warnings on standard error.
pub(crate) struct Printer {
    palette: Palette,
    shows_times: bool,
    place_width: usize,
    name_width: usize,
}

fn title(command: &Command) -> String {
    escaped(&command.title()).into_owned()
}

/// The name in `NAME (KEY)`, or the start of a bare key. The summary gives them in full.
fn short_name(voucher: &str) -> &str {
    voucher.rsplit_once(" (").map_or_else(|| &voucher[..voucher.floor_char_boundary(12)], |(name, _)| name)
}

impl Printer {
    pub(crate) fn new(commands: &[Command]) -> Self {
        let widest = |width: fn(&Command) -> usize, most: usize| {
            commands.iter().map(width).max().unwrap_or(0).min(most)
        };
        Self {
            palette: Palette::of(&io::stdout()),
            shows_times: io::stdout().is_terminal(),
            place_width: widest(|command| command.place.to_string().chars().count(), 72),
            name_width: widest(|command| title(command).len(), 24),
        }
    }

    pub(crate) fn print(&self, command: &Command, report: &Report) -> io::Result<()> {
        self.print_remarked(command, report, "")
    }

    pub(crate) fn print_remarked(&self, command: &Command, report: &Report, remark: &str) -> io::Result<()> {
        let Self { palette, place_width, name_width, .. } = *self;
        let place = format!("{:place_width$}", escaped(&command.place.to_string()));
        self.print_line(
            &format!("{}  {:name_width$}  ", palette.paint(FAINT, place), title(command)),
            report,
            remark,
        )
    }

    /// Prints `report` on a line that starts with `prefix`.
    pub(crate) fn print_after(&self, prefix: &str, report: &Report) -> io::Result<()> {
        self.print_line(prefix, report, "")
    }

    fn print_line(&self, prefix: &str, report: &Report, remark: &str) -> io::Result<()> {
        let mut line = format!("{prefix}{}", outcome(report, self.palette));
        if !remark.is_empty() {
            line += &format!("  ({remark})");
        }
        if !report.vouchers.is_empty() {
            let names = Vec::from_iter(report.vouchers.iter().map(|voucher| short_name(voucher))).join(", ");
            line += &self.palette.paint(FAINT, format!("  on the word of {}", escaped(&names)));
        }
        if self.shows_times && !report.cached && report.seconds >= NOTICEABLE_SECONDS {
            line += &self.palette.paint(FAINT, format!("  {:.1} s", report.seconds));
        }
        line.push('\n');
        io::stdout().write_all(line.as_bytes())?;
        self.print_details(report, "    ")
    }

    /// Prints the message of `report` after `indent`, and then its warnings and its error.
    pub(crate) fn print_details(&self, report: &Report, indent: &str) -> io::Result<()> {
        let lines = report.message.iter().flat_map(|message| message.lines());
        io::stdout().write_all(
            lines.map(|line| format!("{indent}{}\n", escaped(line))).collect::<String>().as_bytes(),
        )?;
        print_problems(report);
        Ok(())
    }
}

/// Prints the warnings of `report`, and its error.
pub(crate) fn print_problems(report: &Report) {
    report.warnings.iter().for_each(|warning| print_diagnostic(Severity::Warning, warning));
    if let (Status::Error, Some(error)) = (report.status, &report.problem)
        && !report.is_excused()
    {
        print_diagnostic(Severity::Error, error);
    }
}

/// What came of a command, in a word or two.
pub(crate) fn brief_outcome(report: &Report, palette: Palette) -> String {
    let verdict = |text| palette.paint(if report.is_unexpected { BAD } else { GOOD }, text);
    match report.status {
        Status::True => verdict("TRUE"),
        Status::False => verdict("FALSE"),
        Status::Automaton => counted(report.states.unwrap_or_default(), "state"),
        Status::Done => "done".into(),
        Status::Error => palette.paint(BAD, "error"),
        Status::Skipped => palette.paint(NOTABLE, "skipped"),
    }
}

/// The same, with its witness or the reason why it was skipped.
pub(crate) fn outcome(report: &Report, palette: Palette) -> String {
    let mut text = brief_outcome(report, palette);
    match (report.status, report.is_unexpected, &report.problem) {
        _ if report.baseline == Some(Comparison::Differs) => text += ", not as in the baseline",
        _ if report.is_excused() => text += ", as in the baseline",
        (Status::True, true, _) => text += ", but expected FALSE",
        (Status::False, false, _) => text += ", as expected",
        (Status::Skipped, _, Some(cause)) => text += &format!(": {}", escaped(&cause.message)),
        _ => {}
    }
    let value = |(name, binding): &(String, Binding)| match &binding.decimal {
        Some(decimal) => format!("{name} = {}", escaped(decimal)),
        None => format!("{name} = \"{}\"", escaped(&binding.digits)),
    };
    if !report.witness.is_empty() {
        let kind = if report.status == Status::True { "example" } else { "counterexample" };
        text += &format!("  {kind}: {}", report.witness.iter().map(value).collect::<Vec<_>>().join(", "));
    }
    text
}

/// The counts that are not 0, in words.
pub(crate) fn counts(tally: &Tally, palette: Palette) -> String {
    let plain = anstyle::Style::new();
    let parts = [
        (tally.trues, "TRUE", "TRUE", GOOD),
        (tally.falses, "FALSE", "FALSE", plain),
        (tally.unexpected, "not as expected", "not as expected", BAD),
        (tally.automata, "automaton", "automata", plain),
        (tally.errors, "error", "errors", BAD),
        (tally.skipped, "skipped", "skipped", NOTABLE),
        (tally.warnings, "warning", "warnings", NOTABLE),
        (tally.gone, "gone", "gone", BAD),
        (tally.unread, "file not read", "files not read", BAD),
    ];
    let parts: Vec<String> = (parts.into_iter().filter(|&(count, ..)| count > 0))
        .map(|(count, one, many, style)| {
            palette.paint(style, format!("{count} {}", if count == 1 { one } else { many }))
        })
        .collect();
    let commands = counted(tally.commands, "command");
    if parts.is_empty() { commands } else { format!("{commands}: {}", parts.join(", ")) }
}

/// The counts of a run and, if it is given, its time.
pub(crate) fn summary(reports: &[Report], seconds: Option<f64>, palette: Palette) -> String {
    let count =
        |is_counted: &dyn Fn(&Report) -> bool| reports.iter().filter(|report| is_counted(report)).count();
    let mut text = counts(&reports.iter().collect(), palette);
    if let Some(seconds) = seconds {
        let (known, computed) =
            (count(&|report| report.cached), count(&|report| report.key.is_some() && !report.cached));
        text += &palette.paint(FAINT, format!(" ({computed} computed, {known} known, {seconds:.2} s)"));
    }
    let vouchers: BTreeSet<&str> =
        reports.iter().flat_map(|report| &report.vouchers).map(String::as_str).collect();
    if !vouchers.is_empty() {
        let resting = counted(count(&|report| !report.vouchers.is_empty()), "result");
        text +=
            &format!("\n{resting} taken on the word of {}", escaped(&Vec::from_iter(vouchers).join(", ")));
    }
    text
}

/// How many results have passed the checker, and what they take as given.
pub(crate) fn certification(
    reports: &[Report],
    assumptions: impl IntoIterator<Item = impl Display>,
) -> String {
    let certified = reports.iter().filter(|report| report.certified).count();
    let mut text = format!("certified: {}", counted(certified, "result"));
    for assumption in assumptions {
        text += &format!("\nassumed: {}", escaped(&assumption.to_string()));
    }
    text
}

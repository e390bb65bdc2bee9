//! One line for each command, and the summary of a run.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};

use filbert_coordinator::{Plan, Report, Status, Step};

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

fn title(step: &Step) -> String {
    match (&step.name, step.defines) {
        (Some(name), Some(_)) => name.clone(),
        (Some(name), None) => format!("{} {}", step.keyword, escaped(name)),
        (None, _) => step.keyword.chars().take(40).collect(),
    }
}

impl Printer {
    pub(crate) fn new(plan: &Plan) -> Self {
        let widest = |width: fn(&Step) -> usize, most: usize| {
            plan.steps.iter().map(width).max().unwrap_or(0).min(most)
        };
        Self {
            palette: Palette::of(&io::stdout()),
            shows_times: io::stdout().is_terminal(),
            place_width: widest(|step| step.place.to_string().chars().count(), 72),
            name_width: widest(|step| title(step).len(), 24),
        }
    }

    pub(crate) fn print(&self, step: &Step, report: &Report) -> io::Result<()> {
        let Self { palette, place_width, name_width, .. } = *self;
        let place = format!("{:place_width$}", escaped(&step.place.to_string()));
        self.print_after(&format!("{}  {:name_width$}  ", palette.paint(FAINT, place), title(step)), report)
    }

    /// Prints `report` on a line that starts with `prefix`.
    pub(crate) fn print_after(&self, prefix: &str, report: &Report) -> io::Result<()> {
        let mut text = format!("{prefix}{}", outcome(report, self.palette));
        if self.shows_times && !report.cached && report.seconds >= NOTICEABLE_SECONDS {
            text += &self.palette.paint(FAINT, format!("  {:.1} s", report.seconds));
        }
        text += "\n";
        for line in report.message.iter().flat_map(|message| message.lines()) {
            text.extend(["    ", &escaped(line), "\n"]);
        }
        io::stdout().write_all(text.as_bytes())?;
        report.warnings.iter().for_each(|warning| print_diagnostic(Severity::Warning, warning));
        if let (Status::Error, Some(error)) = (report.status, &report.problem) {
            print_diagnostic(Severity::Error, error);
        }
        Ok(())
    }
}

/// What came of a command, in a few words.
pub(crate) fn outcome(report: &Report, palette: Palette) -> String {
    match report.status {
        Status::True | Status::False => {
            let is_true = report.status == Status::True;
            let style = if report.is_unexpected { BAD } else { GOOD };
            let verdict = palette.paint(style, if is_true { "TRUE" } else { "FALSE" });
            let remark = match (is_true, report.is_unexpected) {
                (true, true) => ", but expected FALSE",
                (false, false) => ", as expected",
                _ => "",
            };
            let values: Vec<String> = (report.witness.iter())
                .map(|(name, binding)| match &binding.decimal {
                    Some(decimal) => format!("{name} = {}", escaped(decimal)),
                    None => format!("{name} = \"{}\"", escaped(&binding.digits)),
                })
                .collect();
            let kind = if is_true { "example" } else { "counterexample" };
            let witness =
                if values.is_empty() { String::new() } else { format!("  {kind}: {}", values.join(", ")) };
            format!("{verdict}{remark}{witness}")
        }
        Status::Automaton => counted(report.states.unwrap_or_default(), "state"),
        Status::Done => "done".into(),
        Status::Error => palette.paint(BAD, "error"),
        Status::Skipped => {
            let cause = report.problem.as_ref().map(|cause| escaped(&cause.message)).unwrap_or_default();
            format!("{}: {cause}", palette.paint(NOTABLE, "skipped"))
        }
    }
}

/// The counts of a run and, if it is given, its time.
pub(crate) fn summary(reports: &[Report], seconds: Option<f64>, palette: Palette) -> String {
    let count =
        |is_counted: &dyn Fn(&Report) -> bool| reports.iter().filter(|report| is_counted(report)).count();
    let of = |status| count(&|report| report.status == status);
    let warnings = reports.iter().map(|report| report.warnings.len()).sum();
    let plain = anstyle::Style::new();
    let parts = [
        (of(Status::True), "TRUE", "TRUE", GOOD),
        (of(Status::False), "FALSE", "FALSE", plain),
        (count(&|report| report.is_unexpected), "not as expected", "not as expected", BAD),
        (of(Status::Automaton), "automaton", "automata", plain),
        (of(Status::Error), "error", "errors", BAD),
        (of(Status::Skipped), "skipped", "skipped", NOTABLE),
        (warnings, "warning", "warnings", NOTABLE),
    ];
    let parts: Vec<String> = (parts.into_iter().filter(|&(count, ..)| count > 0))
        .map(|(count, one, many, style)| {
            palette.paint(style, format!("{count} {}", if count == 1 { one } else { many }))
        })
        .collect();
    let mut text = counted(reports.len(), "command");
    if !parts.is_empty() {
        text += &format!(": {}", parts.join(", "));
    }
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

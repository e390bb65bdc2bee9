//! What `check` prints while it runs: a line or an object for each command, or for each script.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use filbert::record::Record;
use filbert::{Assumption, Command, Conclusion, Report, Run, ScriptSummary, Scripts, Tally};
use serde::Serialize;

use super::order::View;
use crate::cli::terminal::{self, BAD, FAINT, GOOD, NOTABLE, Palette, Printer, escaped};

pub(super) fn choose(scripts: &Scripts, is_summary: bool, is_json: bool) -> Box<dyn View> {
    match (is_summary, is_json) {
        (false, false) => {
            Box::new(CommandLines { printer: Printer::new(scripts.commands()), told: BTreeSet::new() })
        }
        (false, true) => Box::new(CommandRecords),
        (true, _) => {
            let scripts = scripts.outline();
            let (width, first_faults) =
                (width_of(scripts.iter().map(|script| &script.path)), vec![None; scripts.len()]);
            Box::new(ScriptRows { scripts, first_faults, is_json, width })
        }
    }
}

struct CommandLines {
    printer: Printer,
    /// The files that each script has been said to take.
    told: BTreeSet<(PathBuf, Assumption)>,
}

impl View for CommandLines {
    fn show(&mut self, _: usize, command: &Command, report: &Report) -> io::Result<()> {
        self.printer.print(command, report)?;
        let mut out = io::stdout();
        let new = report
            .taken
            .iter()
            .filter(|&taken| self.told.insert((command.script().to_owned(), taken.clone())));
        new.map(|taken| format!("    takes {}", escaped(&taken.to_string())))
            .try_for_each(|line| writeln!(out, "{}", Palette::of(&io::stdout()).paint(FAINT, line)))
    }

    fn add_warnings(&mut self, _: usize, report: &Report) {
        terminal::print_problems(report);
    }
}

struct CommandRecords;

impl View for CommandRecords {
    fn show(&mut self, _: usize, command: &Command, report: &Report) -> io::Result<()> {
        terminal::print_json(&Record::new(command, report))
    }

    fn add_warnings(&mut self, _: usize, report: &Report) {
        terminal::print_problems(report);
    }
}

struct ScriptRows {
    scripts: Vec<ScriptSummary>,
    /// For each script, the position of its first command that needs attention, and where to find that.
    first_faults: Vec<Option<(usize, String)>>,
    is_json: bool,
    width: usize,
}

#[derive(Serialize)]
struct ScriptRecord<'a> {
    file: &'a str,
    #[serde(flatten)]
    tally: Tally,
    conclusion: Conclusion,
}

impl ScriptRows {
    fn number_of(&self, position: usize) -> usize {
        self.scripts.partition_point(|script| script.commands.end <= position)
    }
}

impl View for ScriptRows {
    fn show(&mut self, position: usize, command: &Command, report: &Report) -> io::Result<()> {
        let number = self.number_of(position);
        let (ScriptSummary { path, commands, tally, .. }, first) =
            (&mut self.scripts[number], &mut self.first_faults[number]);
        tally.add(report);
        if (report.is_failure() || report.is_unexpected)
            && first.as_ref().is_none_or(|(other, _)| position < *other)
        {
            *first = Some((position, fault(command, report)));
        }
        if tally.commands < commands.len() {
            return Ok(());
        } else if self.is_json {
            let mut tally = tally.clone();
            tally.seconds = (tally.seconds * 1e6).round() / 1e6;
            let conclusion = tally.conclusion();
            return terminal::print_json(&ScriptRecord { file: &path.to_string_lossy(), tally, conclusion });
        }
        let (mut out, palette) = (io::stdout(), Palette::of(&io::stdout()));
        let first = first.as_ref().map(|(_, fault)| palette.paint(FAINT, format!("  ({})", escaped(fault))));
        writeln!(
            out,
            "{}{}",
            row(&path.to_string_lossy(), self.width, tally, palette),
            first.unwrap_or_default()
        )
    }

    fn add_warnings(&mut self, position: usize, report: &Report) {
        let number = self.number_of(position);
        self.scripts[number].tally.warnings += report.warnings.len();
    }
}

/// Where a command that needs attention is, and what is wrong with it.
pub(super) fn fault(command: &Command, report: &Report) -> String {
    let place = match command.place.source.path() == command.script() {
        true => format!("line {}", command.place.line()),
        false => command.place.to_string(),
    };
    let outcome = terminal::brief_outcome(report, Palette { is_coloured: false });
    let what = report
        .problem
        .as_ref()
        .map_or(format!("{} is {outcome}", command.title()), |problem| problem.message.clone());
    let end = what.floor_char_boundary(80);
    format!("{place}: {}{}", &what[..end], if end < what.len() { "..." } else { "" })
}

fn width_of<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> usize {
    paths.map(|path| path.to_string_lossy().chars().count()).max().unwrap_or(0).min(96)
}

pub(super) fn word_for(conclusion: Conclusion) -> &'static str {
    match conclusion {
        Conclusion::Runs => "runs",
        Conclusion::Holds => "holds",
        Conclusion::AsBefore => "as before",
        Conclusion::Fails => "FAILS",
        _ => "ERROR",
    }
}

fn row(name: &str, width: usize, tally: &Tally, palette: Palette) -> String {
    let style = match tally.conclusion() {
        Conclusion::Runs => anstyle::Style::new(),
        Conclusion::Holds => GOOD,
        Conclusion::AsBefore => NOTABLE,
        _ => BAD,
    };
    let word = palette.paint(style, format!("{:9}", word_for(tally.conclusion())));
    format!("{:width$}  {word}  {}", escaped(name), terminal::counts(tally, palette))
}

/// The name of a folder, as one tells it from a script.
pub(super) fn folder_name(folder: &Path) -> String {
    folder.join("").to_string_lossy().into_owned()
}

pub(super) fn print_folder_totals(run: &Run) -> io::Result<()> {
    let (totals, mut out) = (run.by_folder(), io::stdout());
    let (width, palette) = (width_of(totals.keys()) + 1, Palette::of(&out));
    let rows: String = totals
        .iter()
        .map(|(folder, tally)| row(&folder_name(folder), width, tally, palette) + "\n")
        .collect();
    if rows.is_empty() { Ok(()) } else { write!(out, "\n{rows}\n") }
}

//! `--html`: one page about a run, which needs no network and no script to be read.
//!
//! maud escapes all that goes into the page. Only the style sheet, the script and the drawings go in as they are.

mod command;
mod graph;
mod summary;

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use filbert::{BaselineDifference, Command, Digest, Report, Run, SEMANTICS_VERSION, Session, Status};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::printable::{plain_outcome, printable};
use crate::cli::terminal::counted;

/// A longer run is shown in parts that open on demand, each with its own graph.
const PART: usize = 150;
const MOST_LISTED: usize = 20;
const MOST_DRAWN_STATES: u64 = 12;
const MOST_DRAWN_MOVES: usize = 60;
const MOST_DRAWINGS: usize = 300;

struct Page<'a> {
    run: &'a Run,
    commands: &'a [Command],
    reports: &'a [Report],
    /// For each command, the commands that use it.
    users: Vec<Vec<usize>>,
    /// For each automaton, the first command that gave it.
    firsts: HashMap<Digest, usize>,
    /// SVG, by command.
    drawings: HashMap<usize, String>,
    differences: Vec<BaselineDifference>,
    /// Whether it has the scripts alone, and no command.
    is_summary: bool,
}

/// `unread` says that a script could not be read.
pub(super) fn page(run: &Run, session: &mut Session, seconds: f64, unread: bool, is_summary: bool) -> String {
    let (commands, reports) = (run.scripts().commands(), run.reports());
    let (users, firsts, drawings) = (vec![Vec::new(); commands.len()], HashMap::new(), HashMap::new());
    let mut page =
        Page { run, commands, reports, users, firsts, drawings, differences: run.differences(), is_summary };
    for (index, (command, report)) in run.iter().enumerate().filter(|_| !is_summary) {
        command.uses.iter().for_each(|&used| page.users[used].push(index));
        if let Some(digest) = report.digest
            && *page.firsts.entry(digest).or_insert(index) == index
            && report.states.is_some_and(|states| states <= MOST_DRAWN_STATES)
            && page.drawings.len() < MOST_DRAWINGS
            && let Ok(automaton) = session.result(run, index)
            && automaton.moves() <= MOST_DRAWN_MOVES
            && let Ok(drawing) = automaton.svg()
        {
            page.drawings.insert(index, drawing);
        }
    }
    page.users.iter_mut().for_each(Vec::dedup);
    page.document(seconds, unread).into_string()
}

fn needs_attention(report: &Report) -> bool {
    report.is_unexpected || report.is_failure()
}

/// The class that colours a command.
fn tone(report: &Report) -> &'static str {
    match report.status {
        _ if report.is_excused() => "skipped",
        Status::Error => "bad",
        _ if report.is_unexpected => "bad",
        Status::True | Status::False => "good",
        Status::Skipped => "skipped",
        Status::Automaton | Status::Done => "plain",
    }
}

fn tallies(reports: &[Report]) -> Markup {
    let count =
        |is_counted: &dyn Fn(&Report) -> bool| reports.iter().filter(|report| is_counted(report)).count();
    let of = |status| count(&|report| report.status == status && !report.is_unexpected);
    let tallies = [
        (of(Status::True), "TRUE", "TRUE", "good"),
        (of(Status::False), "FALSE as expected", "FALSE as expected", "good"),
        (count(&|report| report.is_unexpected), "not as expected", "not as expected", "bad"),
        (of(Status::Error), "error", "errors", "bad"),
        (of(Status::Skipped), "skipped", "skipped", "skipped"),
        (of(Status::Automaton), "automaton", "automata", "plain"),
        (of(Status::Done), "other", "others", "plain"),
    ];
    html! {
        @for (count, one, many, tone) in tallies {
            @if count > 0 { span.badge.(tone) { (count) " " (if count == 1 { one } else { many }) } " " }
        }
    }
}

/// A message, with what stands between backticks set as code.
fn prose(text: &str) -> Markup {
    let text = printable(text);
    let pieces: Vec<_> =
        if text.matches('`').count().is_multiple_of(2) { text.split('`').collect() } else { vec![&text] };
    html! { @for (position, piece) in pieces.iter().enumerate() { @if position % 2 == 1 { code { (piece) } } @else { (piece) } } }
}

fn duration(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.1} ms", seconds * 1e3) } else { format!("{seconds:.1} s") }
}

impl Page<'_> {
    fn file(&self, command: usize) -> String {
        printable(&self.commands[command].place.source.path().to_string_lossy()).into_owned()
    }

    fn name(&self, command: usize) -> String {
        let command = &self.commands[command];
        printable(command.name.as_deref().unwrap_or(&command.keyword)).chars().take(80).collect()
    }

    fn link(&self, command: usize) -> Markup {
        let name = html! { code { (self.name(command)) } };
        if self.is_summary {
            name
        } else {
            html! { a href={ "#c" (command) } { (name) } }
        }
    }

    /// The first of `commands` as links.
    fn links(&self, commands: &[usize]) -> Markup {
        html! {
            @for (position, &command) in commands.iter().take(MOST_LISTED).enumerate() {
                @if position > 0 { ", " }
                (self.link(command))
            }
            @if commands.len() > MOST_LISTED { " and " (commands.len() - MOST_LISTED) " more" }
        }
    }

    fn title(&self) -> String {
        let mut files: Vec<_> = self.commands.iter().map(|command| command.place.source.path()).collect();
        let first = files.first().and_then(|path| path.file_name()).map(|name| name.to_string_lossy());
        let first = printable(first.as_deref().unwrap_or("No script")).into_owned();
        files.sort();
        files.dedup();
        if files.len() > 1 {
            format!("{first} and {}", counted(files.len() - 1, "other file"))
        } else {
            first
        }
    }

    /// Runs of commands, each from one file if there are several runs.
    fn parts(&self) -> Vec<Range<usize>> {
        let commands = &self.commands[..self.reports.len()];
        let mut parts: Vec<Range<usize>> = Vec::new();
        for (index, command) in commands.iter().enumerate() {
            let goes_on = |part: &Range<usize>| {
                commands.len() <= PART
                    || (part.len() < PART
                        && commands[part.start].place.source.path() == command.place.source.path())
            };
            match parts.last_mut().filter(|part| goes_on(part)) {
                Some(part) => part.end += 1,
                None => parts.push(index..index + 1),
            }
        }
        parts
    }

    fn document(&self, seconds: f64, unread: bool) -> Markup {
        let (title, parts) = (self.title(), self.parts());
        html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";
                    title { (title) ", checked by Filbert" }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    (self.header(&title, seconds, unread))
                    (self.summary())
                    (self.differences())
                    @if !self.is_summary { (self.attention()) }
                    (self.certification())
                    (self.vouchers())
                    @if !self.is_summary { main {
                        @if let [part] = &parts[..] {
                            h2 { "What uses what" }
                            (self.graph(part.clone()))
                        }
                        h2 { "Commands" }
                        (filter())
                        @for part in &parts { (self.part(part.clone(), parts.len() == 1)) }
                    } }
                    @if !self.is_summary { footer {
                        "A digest is the BLAKE3 hash of a minimal automaton: equal automata have equal digests, on any machine. "
                        "States are counted without the dead state. Automata of up to " (MOST_DRAWN_STATES) " states and "
                        (MOST_DRAWN_MOVES) " transitions are drawn, the first " (MOST_DRAWINGS) " of them."
                    } }
                    @if !self.is_summary { script { (PreEscaped(include_str!("page.js"))) } }
                }
            }
        }
    }

    fn header(&self, title: &str, seconds: f64, unread: bool) -> Markup {
        let count =
            |is_counted: fn(&Report) -> bool| self.reports.iter().filter(|report| is_counted(report)).count();
        let (faults, excused) = (count(needs_attention), count(Report::is_excused));
        let has_sentences = count(|report| matches!(report.status, Status::True | Status::False)) > 0;
        html! {
            header {
                h1 { (title) }
                @if unread { p.banner.bad { "A script could not be read, so this page is not complete." } }
                @if faults > 0 {
                    p.banner.bad { (faults) " of " (counted(self.reports.len(), "command")) " did not come out as expected." }
                } @else if !self.differences.is_empty() {
                    p.banner.bad { (counted(self.differences.len(), "command")) " of the baseline did not come again." }
                } @else if !unread && excused > 0 {
                    p.banner.skipped { "All is as in the baseline, which has " (counted(excused, "command")) " as FALSE, faulty or skipped." }
                } @else if !unread {
                    p.banner.good { @if has_sentences { "Every sentence came out as expected." } @else { "Every command ran. None is a sentence." } }
                }
                p { (tallies(self.reports)) }
                p.faint {
                    "Checked by Filbert " (env!("CARGO_PKG_VERSION")) " (semantics version " (SEMANTICS_VERSION) ") in "
                    (duration(seconds)) ": " (count(|report| report.key.is_some() && !report.cached)) " computed, "
                    (count(|report| report.cached)) " already known."
                    @if count(|report| !report.vouchers.is_empty()) == 0 { " No result rests on anyone else's word." }
                }
            }
        }
    }

    fn attention(&self) -> Markup {
        let mut commands: Vec<_> =
            (0..self.reports.len()).filter(|&command| needs_attention(&self.reports[command])).collect();
        commands.sort_by_key(|&command| self.reports[command].status == Status::Skipped);
        html! {
            @if !commands.is_empty() {
                h2 { "Not as expected" }
                ul #attention {
                    @for &command in commands.iter().take(MOST_LISTED) {
                        @let report = &self.reports[command];
                        li {
                            (self.link(command)) " " span.faint { "line " (self.commands[command].place.line()) } " "
                            (prose(&report.problem.as_ref().map_or_else(|| plain_outcome(report), |problem| problem.message.clone())))
                        }
                    }
                    @if commands.len() > MOST_LISTED { li { "and " (commands.len() - MOST_LISTED) " more" } }
                }
            }
        }
    }

    fn certification(&self) -> Markup {
        let certified = self.reports.iter().filter(|report| report.certified).count();
        let assumptions = Vec::from_iter(self.run.scripts().assumptions());
        html! {
            @if certified > 0 {
                h2 { "Certified" }
                p #certified {
                    (counted(certified, "result")) " passed the independent checker. "
                    @if assumptions.is_empty() { "They read no library file and no built-in word." }
                    @else { "They take these as given:" }
                }
                ul #assumed { @for assumption in assumptions { li { (prose(&assumption.to_string())) } } }
            }
        }
    }

    fn vouchers(&self) -> Markup {
        let mut resting: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for (command, report) in self.reports.iter().enumerate() {
            report.vouchers.iter().for_each(|voucher| resting.entry(voucher).or_default().push(command));
        }
        html! {
            @if !resting.is_empty() {
                h2 { "On other people's word" }
                p { "These results, or automata that they use, were not computed here. They were taken from records signed by a trusted key." }
                ul #vouchers {
                    @for (voucher, commands) in &resting {
                        li { code { (printable(voucher)) } br; (counted(commands.len(), "result")) ": " (self.links(commands)) }
                    }
                }
            }
        }
    }

    fn part(&self, commands: Range<usize>, is_all: bool) -> Markup {
        let articles = html! { @for command in commands.clone() { (self.command(command)) } };
        let line = |command: usize| self.commands[command].place.line();
        html! {
            @if is_all { (articles) } @else {
                details.part {
                    summary {
                        span { (self.file(commands.start)) ", lines " (line(commands.start)) " to " (line(commands.end - 1)) } " "
                        span { (tallies(&self.reports[commands.clone()])) }
                    }
                    (self.graph(commands.clone()))
                    (articles)
                }
            }
        }
    }
}

/// Hidden until the script shows it.
fn filter() -> Markup {
    html! {
        div #filter hidden {
            input type="search" placeholder="Search names, formulas and digests" aria-label="Search";
            select aria-label="Kind" {
                option value="" { "All commands" }
                option value="sentence" { "Sentences" }
                option value="automaton" { "Automata" }
                option value="fault" { "Not as expected" }
                option value="vouched" { "On other people's word" }
            }
            output.faint {}
        }
    }
}

//! One command on the page: its source, what came of it, and what it rests on.

use std::collections::BTreeSet;

use filbert::record::{sentence, warning_sentence};
use filbert::{Command, Comparison, Input, Origin, Report, Status};
use maud::{Markup, PreEscaped, html};

use super::{Page, duration, needs_attention, prose, tone};
use crate::cli::check::printable::printable;
use crate::cli::terminal::{Palette, brief_outcome, counted};

/// Generated scripts have commands of megabytes.
const LONGEST_SOURCE: usize = 20_000;
/// On a page of more commands, drawings wait for a click.
const MOST_WITH_OPEN_DRAWINGS: usize = 30;

impl Page<'_> {
    pub(super) fn command(&self, index: usize) -> Markup {
        let (command, report) = (&self.commands[index], &self.reports[index]);
        let is_sentence = matches!(report.status, Status::True | Status::False);
        let first = report.digest.map(|digest| self.firsts[&digest]).filter(|&first| first != index);
        html! {
            article.(tone(report)).sentence[is_sentence].automaton[report.status == Status::Automaton]
                .fault[needs_attention(report)].vouched[!report.vouchers.is_empty()] id={ "c" (index) } {
                div.heading {
                    h3 { (self.link(index)) }
                    span.badge.(tone(report)) { (badge(report)) }
                    @if report.certified { span.badge.plain { "certified" } }
                    span.faint.place {
                        (self.file(index)) ":" (command.place.line())
                        @if report.cached { " · already known" } @else if report.seconds > 0.0 { " · " (duration(report.seconds)) }
                    }
                }
                (source(command, report))
                @if let Some(problem) = &report.problem { p.problem { (prose(&sentence(problem))) } }
                (witness(report))
                @if let Some(message) = &report.message { pre.message { (printable(message)) } }
                @for warning in &report.warnings { p.warning { "Warning: " (prose(&warning_sentence(command, warning))) } }
                dl {
                    (self.uses(command))
                    @if !self.users[index].is_empty() { dt { "Used by" } dd { (self.links(&self.users[index])) } }
                    @if let Some(digest) = report.digest { dt { "Digest" } dd { code { (digest) } } }
                    @if let Some(first) = first { dt { "Same as" } dd { (self.link(first)) } }
                    @for voucher in &report.vouchers { dt { "On the word of" } dd { code { (printable(voucher)) } } }
                }
                @if let Some(svg) = self.drawings.get(&index) {
                    details.drawing open[self.reports.len() <= MOST_WITH_OPEN_DRAWINGS] {
                        summary { "Drawing" }
                        figure { (PreEscaped(svg)) }
                    }
                }
            }
        }
    }

    fn uses(&self, command: &Command) -> Markup {
        let outside = |input: &Input| {
            let name = input.name.trim_start_matches('$').to_owned();
            match &input.origin {
                Origin::Command { .. } => None,
                Origin::File(path) => Some((name, path.display().to_string())),
                Origin::BuiltIn | Origin::Given => Some((name, "built in".to_owned())),
            }
        };
        let outside: BTreeSet<_> = command.inputs.iter().filter_map(outside).collect();
        let uses = Vec::from_iter(BTreeSet::from_iter(command.uses.iter().copied()));
        html! {
            @if !uses.is_empty() || !outside.is_empty() {
                dt { "Uses" }
                dd {
                    (self.links(&uses))
                    @for (position, (name, place)) in outside.iter().enumerate() {
                        @if position + uses.len() > 0 { ", " }
                        code { (printable(name)) } " (" (printable(place)) ")"
                    }
                }
            }
        }
    }
}

pub(super) fn badge(report: &Report) -> String {
    match (report.status, report.is_unexpected) {
        _ if report.is_excused() || report.baseline == Some(Comparison::Differs) => {
            let outcome = brief_outcome(report, Palette { is_coloured: false });
            format!("{outcome}, {}as in the baseline", if report.is_unexpected { "not " } else { "" })
        }
        (Status::True, false) => "TRUE".to_owned(),
        (Status::True, true) => "TRUE, but expected FALSE".to_owned(),
        (Status::False, false) => "FALSE, as expected".to_owned(),
        (Status::False, true) => "FALSE".to_owned(),
        (Status::Automaton, _) => counted(report.states.unwrap_or_default(), "state"),
        (status, _) => status.as_str().to_owned(),
    }
}

/// The command as written, with the place of its error marked.
fn source(command: &Command, report: &Report) -> Markup {
    let (whole, start) = (command.place.text(), command.place.span.range().start);
    let text = &whole[..whole.floor_char_boundary(LONGEST_SOURCE)];
    let place = report.problem.as_ref().map(|problem| &problem.place);
    let within = place.filter(|place| place.source.path() == command.place.source.path()).and_then(|place| {
        let range = place.span.range().start.checked_sub(start)?..place.span.range().end - start;
        Some(range).filter(|range| range.len() < text.len() && text.get(range.clone()).is_some())
    });
    let marked = within.unwrap_or(0..0);
    html! {
        pre {
            (printable(&text[..marked.start]))
            @if !marked.is_empty() { mark { (printable(&text[marked.clone()])) } }
            (printable(&text[marked.end..]))
            @if text.len() < whole.len() { span.faint { " … and " (whole.len() - text.len()) " more bytes" } }
        }
    }
}

fn witness(report: &Report) -> Markup {
    html! {
        @if !report.witness.is_empty() {
            p.witness {
                (if report.status == Status::True { "Example: " } else { "Counterexample: " })
                @for (position, (name, binding)) in report.witness.iter().enumerate() {
                    @if position > 0 { ", " }
                    @let digits = if binding.digits.is_empty() { "the empty word" } else { &binding.digits };
                    b { code { (printable(name)) " = " (printable(binding.decimal.as_deref().unwrap_or(digits))) } }
                    span.faint {
                        " (" @if binding.decimal.is_some() { (printable(digits)) " in " } (printable(&binding.track)) ")"
                    }
                }
            }
        }
    }
}

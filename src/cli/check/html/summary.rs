//! The tables of a corpus: its folders, its scripts, and what differs from its baseline.

use filbert::{Conclusion, Tally};
use maud::{Markup, html};

use super::{Page, duration, needs_attention, prose};
use crate::cli::check::printable::printable;
use crate::cli::check::views::{fault, folder_name, word_for};

fn table(id: &str, heading: &str, rows: impl IntoIterator<Item = (Markup, Tally)>) -> Markup {
    html! {
        figure { table id=(id) {
            thead { tr {
                th { (heading) } th {}
                @for column in ["commands", "TRUE", "FALSE", "automata", "errors", "skipped", "unexpected", "time"] { th { (column) } }
            } }
            tbody { @for (name, tally) in rows {
                @let tone = match tally.conclusion() {
                    Conclusion::Runs => "plain",
                    Conclusion::Holds => "good",
                    Conclusion::AsBefore => "skipped",
                    _ => "bad",
                };
                @let Tally { commands, trues, falses, automata, errors, skipped, unexpected, .. } = tally;
                tr {
                    td { (name) }
                    td { span.badge.(tone) { (word_for(tally.conclusion())) } }
                    @for count in [commands, trues, falses, automata, errors, skipped, unexpected] { td.faint[count == 0] { (count) } }
                    td { (duration(tally.seconds)) }
                }
            } }
        } }
    }
}

impl Page<'_> {
    /// A lone script needs no table, unless that is all the page has.
    pub(super) fn summary(&self) -> Markup {
        let (scripts, folders) = (self.run.by_script(), self.run.by_folder());
        let rows = scripts.iter().map(|script| {
            let first = script.commands.clone().find(|&at| self.reports.get(at).is_some_and(needs_attention));
            let name = printable(&script.path.to_string_lossy()).into_owned();
            let cell = html! {
                @if self.is_summary { (name) } @else { a href={ "#c" (first.unwrap_or(script.commands.start)) } { (name) } }
                @if let Some(at) = first { div.faint { (prose(&fault(&self.commands[at], &self.reports[at]))) } }
            };
            (cell, script.tally.clone())
        });
        html! {
            @if self.is_summary || scripts.len() > 1 {
                h2 { "Summary" }
                @if !folders.is_empty() {
                    (table("folders", "folder", folders.into_iter().map(|(path, tally)| (html! { (printable(&folder_name(&path))) }, tally))))
                }
                (table("scripts", "script", rows))
            }
        }
    }

    pub(super) fn differences(&self) -> Markup {
        html! {
            @if !self.differences.is_empty() {
                h2 { "Not as in the baseline" }
                ul #differences { @for difference in &self.differences { li { (prose(&difference.to_string())) } } }
            }
        }
    }
}

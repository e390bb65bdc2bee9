//! Shows an error or a warning with its source lines, and the place marked.

use std::io;
use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use filbert::{Diagnostic, Place};

use super::{Palette, escaped, is_unsafe, to_stderr};

/// Generated scripts have lines of megabytes, of which only this many bytes are kept around and in the place.
const CONTEXT: usize = 2_000;

#[derive(Clone, Copy)]
pub(crate) enum Severity {
    Error,
    Warning,
}

pub(crate) fn print_diagnostic(severity: Severity, diagnostic: &Diagnostic) {
    let level = match severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let mut main = Group::with_title(level.primary_title(escaped(&diagnostic.message)))
        .element(snippet(&diagnostic.place));
    for help in &diagnostic.help {
        main = main.element(Level::HELP.message(escaped(help)));
    }
    let mut groups = vec![main];
    if let Some((caption, place)) = diagnostic.related.as_deref() {
        groups.push(Group::with_title(Level::NOTE.secondary_title(escaped(caption))).element(snippet(place)));
    }
    let renderer =
        if Palette::of(&io::stderr()).is_coloured { Renderer::styled() } else { Renderer::plain() };
    to_stderr(&(renderer.render(&groups) + "\n"));
}

fn snippet(place: &Place) -> Snippet<'static, Annotation<'static>> {
    let (lines, Range { start, end }) = place.lines();
    let end = lines.floor_char_boundary(end.min(start + CONTEXT));
    let shown = |text: &str| text.replace(|c| is_unsafe(c) && c != '\n' && c != '\t', "\u{FFFD}");
    let before = shown(&lines[lines.floor_char_boundary(start.saturating_sub(CONTEXT))..start]);
    let marked = shown(&lines[start..end]);
    let after = shown(&lines[end..lines.floor_char_boundary(end + CONTEXT)]);
    let span = before.len()..before.len() + marked.len();
    Snippet::source(before + &marked + &after)
        .path(escaped(&place.source.path().to_string_lossy()).into_owned())
        .line_start(place.line())
        .annotation(AnnotationKind::Primary.span(span))
}

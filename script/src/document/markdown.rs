//! Finds the code blocks of Markdown and Quarto, less those in HTML comments.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag, TagEnd};

use super::cells::read_cell;
use super::parts::Parts;
use crate::cursor::leading_word;
use crate::scan::Content;
use crate::{Diagnostic, Place, Source, Span, limits};

pub(super) fn read(source: &Arc<Source>, parts: &mut Parts<'_>) -> Result<(), Diagnostic> {
    let folder = source.path().parent().unwrap_or(Path::new(""));
    Reader { source, folder, parts, read: 0 }.read_all()
}

struct Reader<'a, 'p> {
    source: &'a Arc<Source>,
    /// That of the main file, from which Quarto takes every path.
    folder: &'a Path,
    parts: &'a mut Parts<'p>,
    /// The end of what has been dealt with.
    read: usize,
}

impl Reader<'_, '_> {
    fn place(&self, range: Range<usize>) -> Place {
        Place { source: self.source.clone(), span: Span::new(range) }
    }

    fn read_all(&mut self) -> Result<(), Diagnostic> {
        let text = self.source.text();
        if text.len() > limits::MARKDOWN_BYTES {
            let message = format!(
                "the file is larger than the limit of {} MiB for Markdown",
                limits::MARKDOWN_BYTES >> 20
            );
            return Err(Diagnostic::new(message, self.place(0..0)));
        }
        let mut events = Parser::new(text).into_offset_iter();
        while let Some((event, range)) = events.next() {
            match event {
                Event::Start(Tag::CodeBlock(kind)) => {
                    // The lines come without the indent and the `>` of what holds the block.
                    let (mut code, mut start) = (String::new(), None);
                    for (event, range) in
                        events.by_ref().take_while(|(event, _)| *event != Event::End(TagEnd::CodeBlock))
                    {
                        if let Event::Text(lines) = event {
                            start.get_or_insert(range.start);
                            code.push_str(&lines);
                        }
                    }
                    // A command on the line of the opening fence is a label to Markdown.
                    let start = start.unwrap_or(range.end);
                    let is_labelled = text[range.start..start].contains(['"', ';']);
                    self.prose_to(if is_labelled { start } else { range.start });
                    self.read = range.end;
                    let whole = 0..code.len();
                    read_cell(&self.source.excerpt(start, code), whole, content_of(&kind), self.parts);
                }
                Event::Start(Tag::HtmlBlock) | Event::InlineHtml(_) => self.read_comments(range),
                Event::Start(Tag::Paragraph) => self.read_inclusions(range)?,
                _ => {}
            }
        }
        self.prose_to(text.len());
        Ok(())
    }

    fn prose_to(&mut self, end: usize) {
        let range = self.read.min(end)..end;
        if self.source.text()[range.clone()].contains(char::is_alphanumeric) {
            self.parts.end_expectation();
        }
        self.parts.add_prose(self.source, range, "it stands outside any code block");
        self.read = self.read.max(end);
    }

    fn read_comments(&mut self, mut html: Range<usize>) {
        let text = self.source.text();
        while let Some((before, rest)) = text[html.clone()].split_once("<!--")
            && let Some((comment, after)) = rest.split_once("-->")
        {
            let range = html.start + before.len()..html.end - after.len();
            self.prose_to(range.start);
            (self.read, html.start) = (range.end, range.end);
            self.parts.add_comment(comment, self.place(range));
        }
    }

    /// Follows each line `{{< include FILE >}}` of a paragraph.
    fn read_inclusions(&mut self, paragraph: Range<usize>) -> Result<(), Diagnostic> {
        let mut end = paragraph.start;
        for line in self.source.text()[paragraph].split_inclusive('\n') {
            let start = end;
            end += line.len();
            let shortcode = line.trim().strip_prefix("{{<").and_then(|rest| rest.strip_suffix(">}}"));
            let Some(name) = shortcode.and_then(|code| code.trim().strip_prefix("include ")) else {
                continue;
            };
            self.prose_to(start);
            self.read = end;
            let (name, place) =
                (name.trim().trim_matches('"'), self.place(start..start + line.trim_end().len()));
            if let Some(file) =
                self.parts.require(name, &[self.folder.join(name.trim_start_matches('/'))], &place)
                && let Some(source) = self.parts.open(file, &place)?
            {
                Reader { source: &source, folder: self.folder, parts: self.parts, read: 0 }.read_all()?;
                self.parts.close();
            }
        }
        Ok(())
    }
}

/// From a label such as `walnut`, `{walnut}` or `{.python filename="a.py"}`.
fn content_of(kind: &CodeBlockKind<'_>) -> Content {
    match kind {
        CodeBlockKind::Indented => Content::Mixed,
        CodeBlockKind::Fenced(label) => {
            Content::of_language(leading_word(label.trim_start_matches(['{', '.', ' '])))
        }
    }
}

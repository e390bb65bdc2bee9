//! Clean text, free of comments and paste forms, that knows where each of its bytes was written.

use std::ops::Range;
use std::sync::Arc;

use crate::{Diagnostic, Place, Source, Span, paste};

/// The text of a command or a formula.
#[derive(Clone, Debug)]
pub struct Text {
    source: Arc<Source>,
    text: String,
    pieces: Vec<Piece>,
}

#[derive(Clone, Copy, Debug)]
struct Piece {
    /// Its offset in the text. It runs to the next piece.
    at: u32,
    origin: Span,
    /// Whether it is its origin byte for byte. If not, each byte stands for the whole origin.
    is_copy: bool,
}

impl Text {
    pub(crate) fn new(source: Arc<Source>) -> Self {
        Self { source, text: String::new(), pieces: Vec::new() }
    }

    /// All of `source` but the lines that are comments.
    pub(crate) fn of_file(source: &Arc<Source>, is_comment: impl Fn(&str) -> bool) -> Self {
        let mut text = Self::new(source.clone());
        let mut start = 0;
        for line in source.text().split_inclusive('\n') {
            if !is_comment(paste::folded(line).trim_start()) {
                line.char_indices().for_each(|(at, c)| text.push_written(c, start + at));
            }
            start += line.len();
        }
        text
    }

    /// Its characters, without their places.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub(crate) fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// Adds the character that stands at `offset` in the source.
    pub(crate) fn push_written(&mut self, c: char, offset: usize) {
        let origin = Span::new(offset..offset + c.len_utf8());
        match paste::fold_at(c, self.source.text(), offset) {
            Some(plain) => self.push(plain, origin, false),
            None => self.push(c.encode_utf8(&mut [0; 4]), origin, true),
        }
    }

    pub(crate) fn push(&mut self, text: &str, origin: Span, is_copy: bool) {
        match self.pieces.last_mut() {
            _ if text.is_empty() => {}
            Some(last) if is_copy && last.is_copy && last.origin.end == origin.start => {
                last.origin.end = origin.end
            }
            Some(last) if !is_copy && !last.is_copy && last.origin == origin => {}
            _ => self.pieces.push(Piece { at: self.text.len() as u32, origin, is_copy }),
        }
        self.text.push_str(text);
    }

    /// Adds part of another text of the same source.
    pub(crate) fn push_part(&mut self, other: &Self, mut range: Range<usize>) {
        while !range.is_empty() {
            let index = other.piece_index(range.start);
            let end = other.pieces.get(index + 1).map_or(range.end, |next| range.end.min(next.at as usize));
            let part = range.start..end;
            self.push(&other.text[part.clone()], other.span(part), other.pieces[index].is_copy);
            range.start = end;
        }
    }

    /// Keeps the place of `range` even if it is empty.
    pub(crate) fn part(&self, range: Range<usize>) -> Self {
        let mut part = Self::new(self.source.clone());
        part.push_part(self, range.clone());
        if range.is_empty() {
            part.push(" ", self.span(range), false);
        }
        part
    }

    /// With `before` and `after` around it, which count as written at its two ends.
    pub fn enclosed(&self, before: &str, after: &str) -> Self {
        let Span { start, end } = self.span(0..self.text.len());
        let mut whole = Self::new(self.source.clone());
        whole.push(before, Span { start, end: start }, false);
        whole.push_part(self, 0..self.text.len());
        whole.push(after, Span { start: end, end }, false);
        whole
    }

    fn piece_index(&self, offset: usize) -> usize {
        self.pieces.partition_point(|piece| piece.at as usize <= offset).saturating_sub(1)
    }

    /// Where `range` was written.
    pub(crate) fn span(&self, range: Range<usize>) -> Span {
        let Some(first) = self.pieces.get(self.piece_index(range.start)) else { return Span::default() };
        let within = |piece: &Piece, offset: usize| piece.origin.start + (offset as u32 - piece.at);
        let start = if first.is_copy { within(first, range.start) } else { first.origin.start };
        if range.is_empty() {
            return Span { start, end: start };
        }
        let last = &self.pieces[self.piece_index(range.end - 1)];
        Span { start, end: if last.is_copy { within(last, range.end) } else { last.origin.end } }
    }

    pub(crate) fn place(&self, range: Range<usize>) -> Place {
        Place { source: self.source.clone(), span: self.span(range) }
    }

    pub(crate) fn diagnostic(&self, range: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message, self.place(range))
    }
}

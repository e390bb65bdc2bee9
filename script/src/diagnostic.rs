//! An error or a warning, with the place that it is about.

use crate::Place;

/// An error or a warning.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// The cause, complete without the rest.
    pub message: String,
    /// What it is about.
    pub place: Place,
    /// What to do about it, one hint an entry.
    pub help: Vec<String>,
    /// Another place that explains it, with a caption.
    pub related: Option<Box<(String, Place)>>,
}

impl Diagnostic {
    /// One with no hint.
    pub fn new(message: impl Into<String>, place: Place) -> Self {
        Self { message: message.into(), place, help: Vec::new(), related: None }
    }

    /// Adds a hint.
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help.push(help.into());
        self
    }

    /// Points to another place that explains it.
    pub fn with_related(mut self, caption: impl Into<String>, place: Place) -> Self {
        self.related = Some(Box::new((caption.into(), place)));
        self
    }

    /// The message with its hints and its related place, for where its source cannot be shown.
    pub fn full_message(&self) -> String {
        let related = self.related.as_deref().map(|(caption, place)| {
            let text = place.text();
            format!("{caption}: {place}: {}", &text[..text.floor_char_boundary(400)])
        });
        let parts = [&self.message].into_iter().chain(&self.help).chain(&related);
        Vec::from_iter(parts.map(String::as_str)).join("; ")
    }

    /// [`Self::full_message`], after its own place if that lies outside `command`.
    pub fn message_within(&self, command: &Place) -> String {
        match command.contains(&self.place) {
            true => self.full_message(),
            false => format!("{}: {}", self.place, self.full_message()),
        }
    }
}

/// The candidate that `name` is most likely a misspelling of, if any is close.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 100;
    let allowed = ((name.len() + 1) / 3).min(3);
    let lower = name.to_ascii_lowercase();
    candidates
        .into_iter()
        .filter(|other| name.len() <= LONGEST_COMPARED && other.len().abs_diff(name.len()) <= allowed)
        .map(|other| (strsim::osa_distance(&lower, &other.to_ascii_lowercase()), other))
        .filter(|&(distance, other)| distance <= allowed && other != name)
        .min()
        .map(|(_, other)| other)
}

/// `text` in backquotes, cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}

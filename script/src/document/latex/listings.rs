//! Listings: those in an environment, and those that are read from a file.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::definitions::{Environment, Style};
use super::input::Input;
use super::lexer::{Lexer, value_of};
use super::printed::{selected_lines, without_markup};
use super::state::Reader;
use crate::resemblance::first_line;
use crate::scan::{Content, Listing};
use crate::{Diagnostic, Place, Source};

/// The commands that print a file.
pub(super) const FILE_LISTINGS: [&str; 8] = [
    "lstinputlisting",
    "verbatiminput",
    "verbatimtabinput",
    "VerbatimInput",
    "BVerbatimInput",
    "LVerbatimInput",
    "inputminted",
    "tcbinputlisting",
];

impl Reader<'_, '_> {
    /// Reads the environment `name`, whose `\begin` is at `start`, up to its end.
    pub(super) fn read_environment(
        &mut self,
        source: &Arc<Source>,
        input: &mut Input<'_>,
        start: usize,
        name: &str,
        kind: Environment,
    ) -> Result<(), Diagnostic> {
        let (place, closing) = (input.place_from(start), format!("\\end{{{name}}}"));
        let Some(end) = input.lexer.rest().find(&closing).map(|length| input.lexer.at + length) else {
            return Err(Diagnostic::new(format!("`\\begin{{{name}}}` is never closed"), place));
        };
        let inside = Lexer { at: input.lexer.at, ..Lexer::new(&source.text()[..end]) };
        input.lexer.at = end + closing.len();
        self.end_prose(input, start);
        match kind {
            Environment::Listing(style) => {
                input.listing_end = Some(input.lexer.at);
                return self.read_listing(source, inside, &style, input.folders, &place);
            }
            Environment::Written => {
                self.parts.add_prose(source, inside.at..end, &format!("`{name}` does not print it"))
            }
            Environment::Comment => {}
        }
        self.parts.end_expectation();
        Ok(())
    }

    /// `inside` ends with the listing, and stands before its arguments.
    fn read_listing(
        &mut self,
        source: &Arc<Source>,
        mut inside: Lexer<'_>,
        style: &Style,
        folders: &[PathBuf],
        place: &Place,
    ) -> Result<(), Diagnostic> {
        let has_options = style.has_options && inside.is_directly_before('[');
        let options = has_options.then(|| inside.option()).flatten().unwrap_or_default();
        let groups: Vec<&str> = (0..style.groups).map_while(|_| inside.group()).collect();
        let minted =
            groups.first().filter(|_| place.text().contains("{minted")).map(|&language| language.into());
        let content =
            Content::of_language(&minted.or_else(|| value_of("language", options)).unwrap_or_default());
        // Lines are counted from the one after `\begin`.
        let opening = first_line(inside.rest());
        let start = if opening.trim().is_empty() { inside.at + opening.len() + 1 } else { inside.at };
        for range in
            self.printed_lines(source, start.min(inside.text.len())..inside.text.len(), options, place)
        {
            if style.has_markup || options.contains("commandchars") {
                self.add_marked_up(source, range, content, folders, place)?;
            } else {
                self.add_listing(source.clone(), range, content);
            }
        }
        Ok(())
    }

    /// In such a listing `\input` works, and prints its file.
    fn add_marked_up(
        &mut self,
        source: &Arc<Source>,
        mut range: Range<usize>,
        content: Content,
        folders: &[PathBuf],
        place: &Place,
    ) -> Result<(), Diagnostic> {
        if ["\\if", "\\else"].iter().any(|word| source.text()[range.clone()].contains(word)) {
            let message = "conditionals inside a listing are not followed, so all of it is run";
            self.parts.add_warning(Diagnostic::new(message, place.clone()));
        }
        loop {
            let text = &source.text()[range.clone()];
            let inclusion =
                text.split_once("\\input{").and_then(|(before, rest)| Some((before, rest.split_once('}')?)));
            let before = inclusion.map_or(text, |(before, _)| before);
            if !before.trim().is_empty() {
                let plain = without_markup(before);
                let whole = 0..plain.len();
                self.add_listing(source.excerpt(range.start, plain), whole, content);
            }
            let Some((_, (name, after))) = inclusion else { return Ok(()) };
            self.print_file(name, "", None, folders, place)?;
            range.start = range.end - after.len();
        }
    }

    /// Reads the arguments of `word`, which is one of [`FILE_LISTINGS`] and stands at `start`.
    pub(super) fn read_file_listing(
        &mut self,
        word: &str,
        input: &mut Input<'_>,
        start: usize,
    ) -> Result<(), Diagnostic> {
        input.lexer.eat('*');
        let options = input.lexer.option().unwrap_or_default();
        let language = if word == "inputminted" {
            input.lexer.group().map(String::from)
        } else {
            value_of("language", options)
        };
        let mut name = input.lexer.group().map(String::from);
        if word == "tcbinputlisting" {
            name = name.and_then(|keys| value_of("listing file", &keys));
        }
        self.end_prose(input, start);
        let mut folders = input.folders.to_vec();
        let inner = value_of("inputpath", options).or_else(|| self.listings_folder.clone());
        if let Some(inner) = inner.filter(|_| word == "lstinputlisting") {
            folders.iter_mut().for_each(|folder| folder.push(&inner));
        }
        self.print_file(&name.unwrap_or_default(), options, language, &folders, &input.place_from(start))
    }

    fn print_file(
        &mut self,
        written: &str,
        options: &str,
        language: Option<String>,
        folders: &[PathBuf],
        place: &Place,
    ) -> Result<(), Diagnostic> {
        let Some(name) = self.file_name(written, place) else { return Ok(()) };
        let Some(file) = self.parts.require(&name, &paths_of(&name, folders), place) else { return Ok(()) };
        let source = self.parts.source(file);
        let extension = Path::new(&name).extension().unwrap_or_default().to_string_lossy();
        let content = Content::of_language(language.as_deref().unwrap_or(&extension));
        for range in self.printed_lines(&source, 0..source.text().len(), options, place) {
            self.parts.take(file, range.clone(), place)?;
            self.add_listing(source.clone(), range, content);
        }
        Ok(())
    }

    fn printed_lines(
        &mut self,
        source: &Source,
        all: Range<usize>,
        options: &str,
        place: &Place,
    ) -> Vec<Range<usize>> {
        let selected = selected_lines(source.text(), all.clone(), options).unwrap_or_else(|| {
            let message =
                "the lines that this listing selects are not plain numbers, so all its lines are run";
            self.parts.add_warning(Diagnostic::new(message, place.clone()));
            vec![all.clone()]
        });
        self.spend(
            selected.iter().filter(|&range| *range != all).map(|range| (range.end - all.start) / 8).sum(),
        );
        selected
    }

    fn add_listing(&mut self, source: Arc<Source>, range: Range<usize>, content: Content) {
        let listing = Listing { has_percent_comments: true, ..Listing::new(source, range, content) };
        self.conditionals.listings += usize::from(listing.is_script());
        self.parts.add_listing(listing);
    }

    /// The name of a file as TeX reads it, or a warning.
    pub(super) fn file_name(&mut self, written: &str, place: &Place) -> Option<String> {
        let name =
            self.definitions.plain(written).map(|name| name.replace(['"', '{', '}'], "").trim().to_owned());
        let name = name.filter(|name| !name.is_empty() && !name.contains('#'));
        if name.is_none() {
            let message = "the name of this file cannot be worked out, so any commands in it are not run";
            self.parts.add_warning(Diagnostic::new(message, place.clone()));
        }
        name
    }
}

/// Where TeX looks for `name`: first with `.tex` added.
pub(super) fn paths_of(name: &str, folders: &[PathBuf]) -> Vec<PathBuf> {
    let name = name.trim_start_matches("./");
    let with_extension = (!name.ends_with(".tex")).then(|| format!("{name}.tex"));
    let names: Vec<&str> = with_extension.as_deref().into_iter().chain([name]).collect();
    folders.iter().flat_map(|folder| names.iter().map(|name| folder.join(name))).collect()
}

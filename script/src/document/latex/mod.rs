//! Finds what LaTeX would print as a listing.
//!
//! This is no TeX. It follows inclusions, conditionals and the definitions that bear on them, in one pass. Whatever
//! it does not understand stays running text, in which a command earns a warning.

mod conditionals;
mod definitions;
mod input;
mod lexer;
mod listings;
mod printed;
mod state;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::parts::Parts;
use super::unrun::{self, Setting};
use crate::resemblance::{clipped, first_line};
use crate::{Diagnostic, Place, Source, limits};
use definitions::Arguments;
use input::{BranchEnd, Input, Origin};
use lexer::{Lexer, Token, value_of, words};
use listings::{FILE_LISTINGS, paths_of};
use state::Reader;

/// The commands that read a file as LaTeX, and those of them that take a folder first.
const INPUTS: [&str; 7] =
    ["input", "@input", "include", "subfile", "subfileinclude", "includestandalone", "InputIfFileExists"];
const IMPORTS: [&str; 6] =
    ["import", "inputfrom", "includefrom", "subimport", "subinputfrom", "subincludefrom"];
/// Macro calls inside macro calls.
const MACRO_DEPTH: usize = 16;
/// The longest name that is read after `\csname`.
const NAME_BYTES: usize = 200;
/// How often each byte of a file may be searched again, on average.
const PASSES: usize = 16;

pub(super) fn read(source: &Arc<Source>, parts: &mut Parts<'_>) -> Result<(), Diagnostic> {
    Reader::new(parts).read_file(source, &[folder_of(source)])
}

fn folder_of(source: &Source) -> PathBuf {
    source.path().parent().unwrap_or(Path::new("")).to_owned()
}

fn includes(word: &str) -> bool {
    INPUTS.contains(&word) || IMPORTS.contains(&word) || FILE_LISTINGS.contains(&word)
}

impl Reader<'_, '_> {
    fn read_file(&mut self, source: &Arc<Source>, folders: &[PathBuf]) -> Result<(), Diagnostic> {
        let text = source.text();
        self.allowance = self.allowance.saturating_add_unsigned(text.len().saturating_mul(PASSES));
        let mut input = Input::new(text, Origin::File(source), folders);
        input.outer_doubts = self.conditionals.doubts();
        self.read_input(&mut input)?;
        if let Some(place) = self.conditionals.hiding() {
            return Err(Diagnostic::new("this conditional is never closed", place.clone()));
        }
        let end = input.end.max(input.prose);
        self.end_prose(&mut input, end);
        self.parts.add_prose(source, end..text.len(), "LaTeX stops reading before it");
        Ok(())
    }

    fn read_input(&mut self, input: &mut Input<'_>) -> Result<(), Diagnostic> {
        while let Some((start, token)) = input.lexer.next().filter(|(start, _)| *start < input.end) {
            let was_hidden = self.conditionals.hides();
            while let Some((_, end)) = input.branch_ends.pop_if(|(at, _)| *at <= start) {
                self.end_branch(end);
            }
            match token {
                Token::Word(word) => self.read_word(word, input, start)?,
                _ if was_hidden => {}
                Token::Comment(comment) => self.read_comment(comment, input, start),
                Token::Open => self.conditionals.enter_group(),
                Token::Close => self.conditionals.leave_group(),
                Token::Text => self.parts.end_expectation(),
                Token::Sign(sign) if self.short_verbs.contains(&sign) => input.lexer.skip_past(sign),
                Token::Sign(_) => {}
            }
            if was_hidden {
                input.prose = input.lexer.at;
            } else if self.conditionals.hides() {
                self.end_prose(input, start);
                self.parts.end_expectation();
            }
            if self.has_ended {
                input.end = input.end.min(input.lexer.at);
            }
            self.spend(std::mem::take(&mut input.lexer.searched));
            if self.allowance < 0 || self.conditionals.open_count() > limits::NESTING {
                let message = "the groups, macros or conditionals up to here are too many to follow";
                return Err(
                    Diagnostic::new(message, input.place_from(start)).with_help("is one never closed?")
                );
            }
        }
        Ok(())
    }

    fn read_comment(&mut self, comment: &str, input: &mut Input<'_>, start: usize) {
        self.end_prose(input, start);
        let (comment, place) = (comment.trim_start_matches('%'), input.place_from(start));
        let between = input.listing_end.and_then(|end| input.lexer.text.get(end..start));
        if between.is_some_and(|between| between.bytes().all(|byte| byte == b' ' || byte == b'\t')) {
            self.parts.add_comment_after_listing(comment, place);
        } else if !comment.trim().is_empty() && matches!(input.origin, Origin::File(_)) {
            self.parts.add_comment(comment, place);
        }
    }

    fn end_branch(&mut self, end: BranchEnd) {
        match end {
            BranchEnd::Else => self.conditionals.switch(),
            BranchEnd::Fi => {
                self.conditionals.close().into_iter().for_each(|warning| self.parts.add_warning(warning))
            }
        }
    }

    /// In hidden text, as in TeX, only conditionals count.
    fn read_word(&mut self, word: &str, input: &mut Input<'_>, start: usize) -> Result<(), Diagnostic> {
        let is_hidden = self.conditionals.hides();
        match word {
            "else" => self.end_branch(BranchEnd::Else),
            "fi" => self.end_branch(BranchEnd::Fi),
            "newif" if is_hidden => _ = input.lexer.word(),
            "let" => self.read_alias(&mut input.lexer),
            "unless" if !is_hidden => {
                if let Some(word) = input.lexer.word() {
                    let value = self.conditionals.test(word, &mut input.lexer, &self.definitions);
                    self.conditionals.open(input.place_from(start), value.map(|value| !value));
                }
            }
            _ if self.conditionals.starts(word, &input.lexer, &self.definitions) => {
                let place = input.place_from(start);
                let value = self.conditionals.test(word, &mut input.lexer, &self.definitions);
                self.conditionals.open(place, if is_hidden { Some(true) } else { value });
            }
            _ if is_hidden => {}
            _ => return self.read_command(word, input, start),
        }
        Ok(())
    }

    fn read_command(&mut self, word: &str, input: &mut Input<'_>, start: usize) -> Result<(), Diagnostic> {
        let is_doubtful = self.conditionals.is_doubtful();
        let lexer = &mut input.lexer;
        match word {
            "begin" => return self.read_begin(input, start),
            "end" => return self.read_end(input, start),
            _ if FILE_LISTINGS.contains(&word) => return self.read_file_listing(word, input, start),
            _ if includes(word) => return self.read_inclusion(word, input, start),
            "begingroup" | "bgroup" => self.conditionals.enter_group(),
            "endgroup" | "egroup" => self.conditionals.leave_group(),
            "endinput" if self.conditionals.doubts() <= input.outer_doubts => {
                input.end = input.end.min(lexer.at + first_line(lexer.rest()).len())
            }
            "csname" => {
                let name = clipped(lexer.rest(), NAME_BYTES);
                self.conditionals.read_built_name(name.split("\\endcsname").next().unwrap_or(name));
            }
            "string" | "noexpand" => _ = lexer.word(),
            "documentclass" if self.has_begun => {
                input.is_subfile = true;
                let preamble = lexer.rest().find("\\begin{document}");
                lexer.searched += preamble.unwrap_or(lexer.rest().len());
                lexer.at += preamble.unwrap_or(0);
            }
            "documentclass" | "usepackage" | "RequirePackage" => {
                lexer.option();
                let extension = if word == "documentclass" { "cls" } else { "sty" };
                for name in lexer.group().unwrap_or_default().split(',') {
                    self.read_package(&format!("{}.{extension}", name.trim()), input.folders);
                }
            }
            "includeonly" if !is_doubtful => {
                let names = lexer.group().and_then(|names| self.definitions.plain(names));
                self.include_only =
                    names.map(|names| names.split(',').map(|name| name.trim().into()).collect());
            }
            "lstset" => {
                let folder = lexer.group().and_then(|options| value_of("inputpath", options));
                self.listings_folder = folder.or(self.listings_folder.take());
            }
            "verb" | "Verb" | "spverb" | "lstinline" | "mintinline" | "mint" | "url" | "nolinkurl"
            | "href" => {
                lexer.at += usize::from(lexer.rest().starts_with('*'));
                if word != "verb" && lexer.is_directly_before('[') {
                    lexer.option();
                }
                if word.starts_with("mint") {
                    lexer.group();
                }
                lexer.skip_verbatim();
                self.parts.end_expectation();
            }
            "MakeShortVerb"
            | "DefineShortVerb"
            | "lstMakeShortInline"
            | "DeleteShortVerb"
            | "UndefineShortVerb"
            | "lstDeleteShortInline" => self.read_short_verb(word, lexer),
            _ if self.definitions.read(word, lexer, is_doubtful).is_some() => {}
            _ if self.definitions.macros.contains_key(word) => return self.call(word, input, start),
            _ if self.conditionals.read_setting(word, lexer).is_some() => {}
            _ => self.read_branches(word, input, start),
        }
        Ok(())
    }

    fn read_short_verb(&mut self, word: &str, lexer: &mut Lexer<'_>) {
        lexer.eat('*');
        lexer.option();
        let rest = lexer.rest().trim_start_matches([' ', '{', '\\']);
        let Some(sign) = rest.chars().next() else { return };
        lexer.at = lexer.text.len() - rest.len() + sign.len_utf8();
        lexer.eat('}');
        self.short_verbs.retain(|&other| other != sign);
        self.short_verbs.extend((word.contains("Make") || word.starts_with("Define")).then_some(sign));
    }

    /// `\let\new\old`.
    fn read_alias(&mut self, lexer: &mut Lexer<'_>) {
        let Some(new) = lexer.word() else { return };
        lexer.eat('=');
        let Some(old) = lexer.word().filter(|_| !self.conditionals.hides()) else { return };
        let is_doubtful = self.conditionals.is_doubtful();
        if let (Some(flag), true) = (new.strip_prefix("if"), old.starts_with("if") && old != "iff") {
            let value = self.conditionals.test(old, &mut Lexer::new(""), &self.definitions);
            self.conditionals.set(flag, value);
        } else if let Some(kind) = self.definitions.environments.get(old).cloned().filter(|_| !is_doubtful) {
            self.definitions.environments.insert(new.into(), kind);
        } else if let Some(found) = self.definitions.macros.get(old).cloned() {
            self.spend(found.body.len());
            self.definitions.define(new, found.arguments, &found.body, is_doubtful || found.is_doubtful);
        } else if includes(old) {
            let arguments = Arguments { count: 2, default: Some(String::new()) };
            self.definitions.define(new, arguments, &format!("\\{old}[#1]{{#2}}"), is_doubtful);
        } else {
            self.definitions.define(new, Arguments::default(), &format!("\\{old}"), true);
        }
    }

    /// Opens the conditional `word`, if it is one whose branches are its arguments.
    fn read_branches(&mut self, word: &str, input: &mut Input<'_>, start: usize) {
        let value = if word == "IfFileExists" {
            let name = input.lexer.group().and_then(|name| self.definitions.plain(name));
            // One that is not here may be part of the TeX installation.
            let file = name.and_then(|name| self.parts.fetch(&paths_of(&name, input.folders)).ok()?);
            Some(file.map(|_| true))
        } else {
            self.conditionals.test_of_macro(word, &mut input.lexer)
        };
        let Some(value) = value else { return };
        let (place, at) = (input.place_from(start), input.lexer.at);
        if let (Some(first), Some(second)) = (input.lexer.group_range(), input.lexer.group_range()) {
            input.branch_ends.extend([(second.end, BranchEnd::Fi), (first.end, BranchEnd::Else)]);
            self.conditionals.open(place, value);
            input.lexer.at = first.start;
        } else {
            input.lexer.at = at;
        }
    }

    fn read_begin(&mut self, input: &mut Input<'_>, start: usize) -> Result<(), Diagnostic> {
        let Some(name) = input.lexer.group() else { return Ok(()) };
        match (self.definitions.environment(name).cloned(), input.origin) {
            (Some(kind), Origin::File(source)) => self.read_environment(source, input, start, name, kind),
            _ if name == "document" => {
                self.has_begun = true;
                Ok(())
            }
            _ => {
                self.conditionals.enter_group();
                self.call(name, input, start)
            }
        }
    }

    fn read_end(&mut self, input: &mut Input<'_>, start: usize) -> Result<(), Diagnostic> {
        match input.lexer.group() {
            Some("document") if self.conditionals.doubts() > input.outer_doubts => {}
            Some("document") if input.is_subfile => input.end = input.lexer.at,
            Some("document") => self.has_ended = !self.conditionals.is_doubtful(),
            Some(name) => {
                self.call(&format!("end{name}"), input, start)?;
                self.conditionals.leave_group();
            }
            None => {}
        }
        Ok(())
    }

    /// Expands the macro `name`, if it bears on what is printed. Its arguments stay running text.
    fn call(&mut self, name: &str, input: &mut Input<'_>, start: usize) -> Result<(), Diagnostic> {
        let Some(found) = self.definitions.macros.get(name) else { return Ok(()) };
        let mut cost = 0;
        // Neither the body nor the arguments need look like a command by themselves.
        if found.body.contains('#') && found.body.contains('"') {
            let mut arguments = Lexer::new(input.lexer.rest());
            let text = found.expand(&mut arguments);
            cost += text.len() + arguments.searched;
            let is_command =
                |text: &str| unrun::commands(text, 0..text.len(), Setting::Prose).next().is_some();
            if is_command(&text) && !is_command(&input.lexer.rest()[..arguments.at]) {
                let message = format!("the command that `\\{name}` makes of its arguments is not run");
                self.parts.add_warning(Diagnostic::new(message, input.place_from(start)));
            }
        }
        let matters = self.matters(&found.body, 0, &mut cost);
        let is_recursive = self.expanding.iter().any(|outer| outer == name);
        let text = ((matters || found.drops_arguments() && !found.is_doubtful) && !is_recursive)
            .then(|| found.expand(&mut input.lexer));
        self.spend(cost + text.as_ref().map_or(0, String::len));
        let Some(text) = text.filter(|_| matters) else { return Ok(()) };
        let call = input.place_from(start);
        if self.expanding.len() >= MACRO_DEPTH {
            return Err(Diagnostic::new(
                format!("macros are nested deeper than the limit of {MACRO_DEPTH}"),
                call,
            ));
        }
        self.end_prose(input, input.lexer.at);
        self.expanding.push(name.into());
        self.read_input(&mut Input::new(&text, Origin::Macro(&call), input.folders))?;
        self.expanding.pop();
        Ok(())
    }

    /// Whether `body` includes a file, sets or tests a flag, or calls a macro that does. `cost` counts its bytes.
    fn matters(&self, body: &str, depth: usize, cost: &mut usize) -> bool {
        *cost += body.len();
        words(body).any(|word| match self.definitions.macros.get(word) {
            _ if includes(word) => true,
            Some(inner) => depth < 4 && *cost < 1 << 16 && self.matters(&inner.body, depth + 1, cost),
            None => self.conditionals.concerns_flag(word),
        })
    }

    fn read_inclusion(&mut self, word: &str, input: &mut Input<'_>, start: usize) -> Result<(), Diagnostic> {
        let lexer = &mut input.lexer;
        lexer.eat('*');
        lexer.option();
        let inner = IMPORTS.contains(&word).then(|| lexer.group()).flatten();
        let written = lexer.group().unwrap_or_else(|| {
            // Plain TeX's `\input name` ends at white space.
            let rest = lexer.rest().trim_start();
            let name =
                rest.split(|c: char| c.is_whitespace() || "%{}".contains(c)).next().unwrap_or_default();
            let name = name.strip_suffix("\\relax").unwrap_or(name);
            lexer.at = lexer.text.len() - rest.len() + name.len();
            name
        });
        self.end_prose(input, start);
        let place = input.place_from(start);
        let Some(name) = self.file_name(written, &place) else { return Ok(()) };
        if word == "include" && self.include_only.as_ref().is_some_and(|names| !names.contains(&name)) {
            let message = format!("`\\includeonly` leaves out `{name}`, so any commands in it are not run");
            self.parts.add_warning(Diagnostic::new(message, place));
            self.parts.end_expectation();
            return Ok(());
        }
        let mut folders = input.folders.to_vec();
        if let Some(inner) = inner {
            let base = if word.starts_with("sub") { folders.first() } else { folders.last() };
            let inner = self.definitions.plain(inner).unwrap_or_else(|| inner.into());
            folders.insert(0, base.cloned().unwrap_or_default().join(inner));
        }
        self.include(word, &name, folders, &place)
    }

    fn include(
        &mut self,
        word: &str,
        name: &str,
        mut folders: Vec<PathBuf>,
        place: &Place,
    ) -> Result<(), Diagnostic> {
        let paths = paths_of(name, &folders);
        if word == "InputIfFileExists" && matches!(self.parts.fetch(&paths), Ok(None)) {
            return Ok(());
        }
        if let Some(file) = self.parts.require(name, &paths, place)
            && let Some(source) = self.parts.open(file, place)?
        {
            if word.starts_with("subfile") && !folders.contains(&folder_of(&source)) {
                folders.insert(0, folder_of(&source));
            }
            // The file may use the macro that includes it, and only files count towards a cycle.
            let expanding = std::mem::take(&mut self.expanding);
            self.read_file(&source, &folders)?;
            self.expanding = expanding;
            self.parts.close();
        }
        Ok(())
    }

    /// Takes the definitions of a class or a package that lies beside the document. Its options decide too much
    /// to follow, so its flags are unknown, and no environment of it hides anything.
    fn read_package(&mut self, name: &str, folders: &[PathBuf]) {
        if !self.packages.insert(name.into()) {
            return;
        }
        let paths: Vec<PathBuf> = folders.iter().map(|folder| folder.join(name)).collect();
        let Ok(Some(file)) = self.parts.fetch(&paths) else { return };
        let source = self.parts.source(file);
        self.conditionals.doubt_flags(|flag| source.text().contains(flag));
        self.spend(source.text().len());
        let mut lexer = Lexer::new(source.text());
        let mut definitions = std::mem::take(&mut self.definitions.macros);
        while let Some((_, token)) = lexer.next().filter(|_| lexer.searched / PASSES <= lexer.text.len()) {
            match token {
                Token::Word("newif") => {
                    let flag = lexer.word().and_then(|word| word.strip_prefix("if"));
                    flag.into_iter().for_each(|flag| self.conditionals.set(flag, None));
                }
                Token::Word(word) => _ = self.definitions.read(word, &mut lexer, true),
                _ => {}
            }
        }
        // Macros that use the internals of LaTeX cannot be followed.
        definitions.extend(self.definitions.macros.drain().filter(|(_, found)| !found.body.contains('@')));
        self.definitions.macros = definitions;
    }
}

//! The cell magics `%%file` and `%%writefile`.

use std::ops::Range;
use std::sync::Arc;

use crate::cursor::leading_word;
use crate::{Diagnostic, Place, Source, Span};

/// A cell whose text goes to a file. Nothing here writes it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FileCell {
    /// The line of the magic.
    pub place: Place,
    /// The file, less its quotes.
    pub path: String,
    /// Whether the text goes after what the file holds.
    pub appends: bool,
    /// The rest of the cell.
    pub text: Place,
    /// A warning for each command in that text, which holds unless a script loads the file.
    pub unrun: Vec<Diagnostic>,
}

impl FileCell {
    /// `cell` starts at the `%%` of a magic. `None` if that is another one, or names no file.
    pub(super) fn read(source: &Arc<Source>, cell: Range<usize>) -> Option<Self> {
        let line = source.text()[cell.clone()].split_inclusive('\n').next()?;
        let after = line.strip_prefix("%%")?;
        let magic = Some(leading_word(after)).filter(|magic| ["file", "writefile"].contains(magic))?;
        let arguments = after[magic.len()..].trim();
        let without_flag = ["-a", "--append"].iter().find_map(|flag| {
            let before = || arguments.strip_suffix(flag).filter(|rest| rest.ends_with(' '));
            arguments.strip_prefix(flag).filter(|rest| rest.starts_with(' ')).or_else(before)
        });
        let path = without_flag.unwrap_or(arguments).trim().replace(['"', '\''], "").replace("\\ ", " ");
        let place = |range| Place { source: source.clone(), span: Span::new(range) };
        (!path.is_empty()).then(|| Self {
            place: place(cell.start..cell.start + line.trim_end().len()),
            path,
            appends: without_flag.is_some(),
            text: place(cell.start + line.len()..cell.end),
            unrun: Vec::new(),
        })
    }
}

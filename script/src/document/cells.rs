//! The cells of a notebook and the blocks of Markdown, where a first line `%%name` gives the rest to a magic.

use std::ops::Range;
use std::sync::Arc;

use super::FileCell;
use super::parts::Parts;
use crate::Source;
use crate::cursor::leading_word;
use crate::notebook::Cells;
use crate::resemblance::first_line;
use crate::scan::{Content, Listing};

/// The cell magics that leave their cell to the kernel.
const TRANSPARENT: [&str; 4] = ["time", "timeit", "capture", "prun"];

pub(super) fn read_notebook(source: &Arc<Source>, cells: &Cells, parts: &mut Parts<'_>) {
    let content = Content::of_language(&cells.language);
    for cell in &cells.cells {
        if cell.is_code {
            read_cell(source, cell.range.clone(), content, parts);
        } else {
            parts.add_prose(source, cell.range.clone(), "it stands in a cell of text");
        }
    }
}

pub(super) fn read_cell(
    source: &Arc<Source>,
    mut range: Range<usize>,
    mut content: Content,
    parts: &mut Parts<'_>,
) {
    loop {
        let text = source.text()[range.clone()].trim_start();
        // Quarto's options stand before the magic.
        if text.starts_with("#|") {
            range.start = range.end - text.len() + first_line(text).len();
            continue;
        }
        let Some(after) = text.strip_prefix("%%") else { break };
        match leading_word(after) {
            "" => break,
            magic @ ("walnut" | "filbert") => {
                (range.start, content) = (range.end - after.len() + magic.len(), Content::Mixed);
                break;
            }
            magic if TRANSPARENT.contains(&magic) => {
                range.start = range.end - after.len() + first_line(after).len()
            }
            magic => {
                parts.end_expectation();
                let why = format!("the magic `%%{magic}` takes its cell");
                return match FileCell::read(source, range.end - text.len()..range.end) {
                    Some(cell) => parts.add_file_cell(cell, &why),
                    None => parts.add_prose(source, range, &why),
                };
            }
        }
    }
    parts.add_listing(Listing::new(source.clone(), range, content));
}

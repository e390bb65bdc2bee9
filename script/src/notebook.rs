//! Takes the cells out of a Jupyter notebook, and remembers on which line of the file each line is stored.

use std::ops::Range;

use serde::Deserialize;
use serde_json::value::RawValue;

#[derive(Deserialize)]
struct Notebook<'a> {
    #[serde(borrow)]
    cells: Vec<StoredCell<'a>>,
    #[serde(default)]
    metadata: Option<Metadata>,
}

#[derive(Deserialize)]
struct Metadata {
    kernelspec: Option<Kernel>,
}

#[derive(Deserialize)]
struct Kernel {
    language: Option<String>,
}

#[derive(Deserialize)]
struct StoredCell<'a> {
    cell_type: String,
    /// A string, or a list of strings.
    #[serde(borrow)]
    source: &'a RawValue,
}

#[derive(Default)]
pub(crate) struct Content {
    /// All cells, one after the other.
    pub(crate) text: String,
    pub(crate) stored_lines: Vec<u32>,
    pub(crate) cells: Cells,
}

#[derive(Default)]
pub(crate) struct Cells {
    /// That of the kernel, or nothing.
    pub(crate) language: String,
    pub(crate) cells: Vec<Cell>,
}

pub(crate) struct Cell {
    pub(crate) range: Range<usize>,
    pub(crate) is_code: bool,
}

/// The error is the cause.
pub(crate) fn read(json: &str) -> Result<Content, String> {
    parse(json).map_err(|error| format!("not a Jupyter notebook of format 4: {error}"))
}

fn parse(json: &str) -> serde_json::Result<Content> {
    let Notebook { cells, metadata } = serde_json::from_str(json)?;
    let mut content = Content::default();
    content.cells.language = metadata.and_then(|metadata| metadata.kernelspec?.language).unwrap_or_default();
    let (mut counted, mut line) = (0, 1);
    for cell in cells {
        let is_list = cell.source.get().starts_with('[');
        let pieces: Vec<&RawValue> =
            if is_list { serde_json::from_str(cell.source.get())? } else { vec![cell.source] };
        let start = content.text.len();
        for piece in pieces {
            let offset = piece.get().as_ptr().addr() - json.as_ptr().addr();
            line += json[counted..offset].matches('\n').count() as u32;
            counted = offset;
            let text = serde_json::from_str::<String>(piece.get())?.replace("\r\n", "\n").replace('\r', "\n");
            for part in text.split_inclusive('\n') {
                if content.text.is_empty() || content.text.ends_with('\n') {
                    content.stored_lines.push(line);
                }
                content.text.push_str(part);
            }
        }
        if content.text.len() > start && !content.text.ends_with('\n') {
            content.text.push('\n');
        }
        content
            .cells
            .cells
            .push(Cell { range: start..content.text.len(), is_code: cell.cell_type == "code" });
    }
    Ok(content)
}

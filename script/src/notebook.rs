//! Takes the code cells out of a Jupyter notebook, and remembers on which line of the file each line is stored.

use std::ops::Range;

use serde::Deserialize;
use serde_json::value::RawValue;

#[derive(Deserialize)]
struct Notebook<'a> {
    #[serde(borrow)]
    cells: Vec<Cell<'a>>,
}

#[derive(Deserialize)]
struct Cell<'a> {
    cell_type: String,
    /// A string, or a list of strings.
    #[serde(borrow)]
    source: &'a RawValue,
}

#[derive(Default)]
pub(crate) struct Cells {
    pub(crate) text: String,
    pub(crate) code: Vec<Range<usize>>,
    pub(crate) stored_lines: Vec<u32>,
}

/// The error is the cause.
pub(crate) fn cells(json: &str) -> Result<Cells, String> {
    read(json).map_err(|error| format!("not a Jupyter notebook of format 4: {error}"))
}

fn read(json: &str) -> serde_json::Result<Cells> {
    let mut cells = Cells::default();
    let (mut counted, mut line) = (0, 1);
    for cell in serde_json::from_str::<Notebook>(json)?.cells {
        if cell.cell_type != "code" {
            continue;
        }
        let is_list = cell.source.get().starts_with('[');
        let pieces: Vec<&RawValue> =
            if is_list { serde_json::from_str(cell.source.get())? } else { vec![cell.source] };
        let start = cells.text.len();
        for piece in pieces {
            let offset = piece.get().as_ptr().addr() - json.as_ptr().addr();
            line += json[counted..offset].matches('\n').count() as u32;
            counted = offset;
            let text = serde_json::from_str::<String>(piece.get())?.replace("\r\n", "\n");
            for part in text.split_inclusive('\n') {
                if cells.text.is_empty() || cells.text.ends_with('\n') {
                    cells.stored_lines.push(line);
                }
                cells.text.push_str(part);
            }
        }
        if cells.text.len() > start && !cells.text.ends_with('\n') {
            cells.text.push('\n');
        }
        cells.code.push(start..cells.text.len());
    }
    Ok(cells)
}

//! Commands from a pipe, each answered before the next is read, so that a program can hold a conversation.

use std::io::{self, BufRead, Cursor, Read};

use anyhow::{Context, anyhow, ensure};
use filbert_automata::Cancel;
use filbert_script::{decode, is_complete, limits};

use super::session::Session;

pub(super) fn read_all(session: &mut Session<'_>) -> anyhow::Result<()> {
    if session.load_first_script(&Cancel::default())?.is_break() {
        return Ok(());
    }
    let decoded = |bytes| decode(bytes).map_err(|cause| anyhow!("standard input: {cause}"));
    let mut input: Box<dyn BufRead> = Box::new(io::stdin().lock());
    // UTF-16 cannot be cut into lines byte by byte.
    if input.fill_buf().context("standard input")?.contains(&0) {
        let mut bytes = Vec::new();
        input.take(limits::SCRIPT_BYTES + 1).read_to_end(&mut bytes).context("standard input")?;
        ensure!(bytes.len() as u64 <= limits::SCRIPT_BYTES, "standard input is too large");
        input = Box::new(Cursor::new(decoded(bytes)?));
    }
    let mut entry = String::new();
    loop {
        let mut line = Vec::new();
        let is_last = input
            .by_ref()
            .take(limits::SCRIPT_BYTES)
            .read_until(b'\n', &mut line)
            .context("standard input")?
            == 0;
        let line = decoded(line)?;
        entry += &line;
        ensure!(
            (entry.len() as u64) < limits::SCRIPT_BYTES,
            "standard input holds a command that never ends"
        );
        if is_last || line.contains([';', ':']) && is_complete(&entry) {
            let flow = session.enter(&std::mem::take(&mut entry), &Cancel::default())?;
            if is_last || flow.is_break() {
                return Ok(());
            }
        }
    }
}

//! Commands from a pipe, each answered before the next is read, so that a program can hold a conversation.

use std::io::{self, BufRead, Cursor, Read};

use anyhow::{Context, anyhow, ensure};
use filbert::text::{SCRIPT_BYTES, decode, is_complete};

use super::conversation::Conversation;
use super::requests::words_of;

pub(super) fn read_all(conversation: &mut Conversation<'_>) -> anyhow::Result<()> {
    let cancel = conversation.session.canceller();
    if conversation.load_first_script(&cancel)?.is_break() {
        return Ok(());
    }
    let decoded = |bytes| decode(bytes).map_err(|cause| anyhow!("standard input: {cause}"));
    let mut input: Box<dyn BufRead> = Box::new(io::stdin().lock());
    // UTF-16 cannot be cut into lines byte by byte.
    if input.fill_buf().context("standard input")?.contains(&0) {
        let mut bytes = Vec::new();
        input.take(SCRIPT_BYTES + 1).read_to_end(&mut bytes).context("standard input")?;
        ensure!(bytes.len() as u64 <= SCRIPT_BYTES, "standard input is too large");
        input = Box::new(Cursor::new(decoded(bytes)?));
    }
    let mut entry = String::new();
    loop {
        let mut line = Vec::new();
        let is_last =
            input.by_ref().take(SCRIPT_BYTES).read_until(b'\n', &mut line).context("standard input")? == 0;
        let line = decoded(line)?;
        entry += &line;
        ensure!((entry.len() as u64) < SCRIPT_BYTES, "standard input holds a command that never ends");
        if is_last || words_of(&entry).is_some() || line.contains([';', ':']) && is_complete(&entry) {
            let flow = conversation.enter(&std::mem::take(&mut entry), &cancel)?;
            if is_last || flow.is_break() {
                return Ok(());
            }
        }
    }
}

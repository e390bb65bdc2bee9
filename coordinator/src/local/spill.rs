//! Automata that no store has and that memory has no room for, in a temporary file with no name.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use filbert_automata::{Artifact, Cores, Digest};

#[derive(Default)]
pub(super) struct Spill(Option<File>);

impl Spill {
    /// Gives the place of its bytes.
    pub(super) fn write(&mut self, artifact: &Artifact) -> io::Result<Range<u64>> {
        let file = match &mut self.0 {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        let start = file.seek(SeekFrom::End(0))?;
        artifact.write_packed(<[u8]>::to_vec, &mut *file, &Cores::new(1))?;
        Ok(start..file.stream_position()?)
    }

    pub(super) fn read(&mut self, digest: Digest, place: Range<u64>) -> Option<Artifact> {
        let (file, mut bytes) = (self.0.as_mut()?, vec![0; (place.end - place.start) as usize]);
        file.seek(SeekFrom::Start(place.start)).and_then(|_| file.read_exact(&mut bytes)).ok()?;
        Artifact::from_known_bytes(&bytes, digest).ok()
    }
}

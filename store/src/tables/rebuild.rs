//! Replaces the tables by a new sorted table, also where the disk has no room for both.
//!
//! On a full disk the new table is built in a scratch folder on another file system, which a link then makes the newest
//! generation. Once the old tables and the dropped blobs are gone, it is copied home. A kill at any point leaves one
//! whole generation as the newest.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use filbert_automata::Digest;
use tempfile::{NamedTempFile, TempDir};

use super::{Tables, generation_path, generations, newest_generation, sorted};
use crate::error::{At, Result};
use crate::folder::{Folder, children};
use crate::{StoreError, roots};

const SCRATCH_PREFIX: &str = "filbert-gc-";
/// What opening sled writes.
const LEAST_ROOM: usize = 256 << 10;

/// One replacement. The caller holds the store's lock, and has closed the tables.
pub(super) struct Rebuild<'a, T> {
    pub(super) folder: &'a Folder,
    pub(super) salvage: bool,
    pub(super) unpublished_roots: Vec<Digest>,
    pub(super) build: &'a dyn Fn(&Tables) -> Result<(NamedTempFile, T)>,
    pub(super) clean: &'a dyn Fn(&T) -> Result<()>,
}

impl<T> Rebuild<'_, T> {
    pub(super) fn run(&self) -> Result<T> {
        // This removes the drafts of dead processes.
        roots::gather(self.folder)?;
        // With no room sled may fail in a way that looks like damage, for which a repair would drop it.
        match require_room(self.folder).and_then(|()| self.in_place()) {
            Err(full) if full.is_full_disk() => self.by_way_of_scratch(&full),
            result => result,
        }
    }

    fn in_place(&self) -> Result<T> {
        let (table, built) = self.build_from(Tables::open(self.folder, self.salvage)?)?;
        install(self.folder, table)?;
        (self.clean)(&built).map(|()| built)
    }

    fn build_from(&self, mut tables: Tables) -> Result<(NamedTempFile, T)> {
        tables.unpublished_roots = self.unpublished_roots.clone();
        (self.build)(&tables)
    }

    fn by_way_of_scratch(&self, full: &StoreError) -> Result<T> {
        let mut places = vec![std::env::temp_dir()];
        places.extend(cfg!(target_os = "linux").then(|| PathBuf::from("/dev/shm")));
        for place in places {
            match self.build_in(&place) {
                Ok((scratch, built)) => return self.bring_home(scratch, &built).map(|()| built),
                Err(StoreError::Io { .. }) => {}
                Err(other) => return Err(other),
            }
        }
        Err(StoreError::Refused(format!(
            "nothing was collected: {full}; set TMPDIR to a folder on another disk, with room for a copy of `{}`",
            generation_path(self.folder, newest_generation(self.folder)?).display()
        )))
    }

    /// Leaves the new table in a scratch folder under `place`. sled writes to be read, so a copy of it is opened.
    fn build_in(&self, place: &Path) -> Result<(TempDir, T)> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let scratch = builder.prefix(SCRATCH_PREFIX).tempdir_in(place).at(place)?;
        let (home, work) =
            (generation_path(self.folder, newest_generation(self.folder)?), scratch.path().join("work"));
        let drafts = Folder::open(&work)?;
        copy_folder(&home.join("sled"), &work.join("sled"))?;
        require_room(&drafts)?;
        let (table, built) =
            self.build_from(Tables::open_parts(home, &work.join("sled"), drafts, self.salvage)?)?;
        table.persist(scratch.path().join(sorted::FILE)).map_err(|failure| failure.error).at(place)?;
        fs::remove_dir_all(&work).at(&work)?;
        Ok((scratch, built))
    }

    fn bring_home(&self, scratch: TempDir, built: &T) -> Result<()> {
        let generation = newest_generation(self.folder)? + 1;
        let link = generation_path(self.folder, generation);
        link_folder(&std::path::absolute(scratch.path()).at(&link)?, &link).at(&link)?;
        let scratch = scratch.keep();
        remove_before(self.folder, generation)?;
        (self.clean)(built)?;
        let copy = || {
            let mut table = self.folder.transient_file(sorted::DRAFT_PREFIX)?;
            let copied =
                File::open(scratch.join(sorted::FILE)).and_then(|mut file| io::copy(&mut file, &mut table));
            copied.and_then(|_| table.as_file().sync_data()).at(self.folder.path())?;
            install(self.folder, table)
        };
        copy().map_err(|error| {
            StoreError::Refused(format!(
                "{error}; the store's tables now lie in `{}`, so free some room and run `filbert store gc` again",
                scratch.display()
            ))
        })
    }
}

fn require_room(folder: &Folder) -> Result<()> {
    // Zeros would take no room where the file system compresses.
    let mut bytes = vec![0; LEAST_ROOM];
    blake3::Hasher::new().finalize_xof().fill(&mut bytes);
    let mut probe = folder.transient_file("draft-")?;
    probe.write_all(&bytes).and_then(|()| probe.as_file().sync_data()).at(folder.path())
}

/// Makes `table` the newest generation, and removes the others.
fn install(folder: &Folder, table: NamedTempFile) -> Result<()> {
    let generation = newest_generation(folder)? + 1;
    let draft = folder.path().join("tables-next");
    fs::create_dir_all(&draft).and_then(|()| Ok(table.persist(draft.join(sorted::FILE))?)).at(&draft)?;
    fs::rename(&draft, generation_path(folder, generation)).at(&draft)?;
    remove_before(folder, generation)
}

fn remove_before(folder: &Folder, generation: u64) -> Result<()> {
    // The old tables go only once the new names would survive a power cut. Not every system can sync a folder.
    for changed in [&generation_path(folder, generation), folder.path()] {
        let _ = File::open(changed).and_then(|changed| changed.sync_all());
    }
    for old in generations(folder)?.into_iter().filter(|&old| old < generation) {
        let path = generation_path(folder, old);
        let is_scratch = |target: &PathBuf| {
            target.file_name().is_some_and(|name| name.to_string_lossy().starts_with(SCRATCH_PREFIX))
        };
        let scratch = fs::read_link(&path).ok().filter(is_scratch);
        fs::remove_dir_all(&path).at(folder.path())?;
        // The system may have cleared it away.
        scratch.inspect(|scratch| _ = fs::remove_dir_all(scratch));
    }
    Ok(())
}

fn copy_folder(from: &Path, to: &Path) -> Result<()> {
    for (name, path) in children(from)? {
        fs::create_dir_all(to).at(to)?;
        if path.is_dir() {
            copy_folder(&path, &to.join(name))?;
        } else {
            fs::copy(&path, to.join(name)).at(to)?;
        }
    }
    Ok(())
}

#[cfg(unix)]
fn link_folder(target: &Path, link: &Path) -> io::Result<()> {
    std::os::unix::fs::symlink(target, link)
}

#[cfg(windows)]
fn link_folder(target: &Path, link: &Path) -> io::Result<()> {
    std::os::windows::fs::symlink_dir(target, link)
}

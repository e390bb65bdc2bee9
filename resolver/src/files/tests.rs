use std::io::{Cursor, Read, Write};
use std::path::Path;

use ::zip::write::{SimpleFileOptions, ZipWriter};

use super::{Disk, FileKind, Files, Memory, Zip};

const FILES: [(&str, &str); 4] =
    [("a.txt", "top"), ("a/b/c.txt", "deep"), ("a/d.txt", "beside"), ("a b/e.txt", "")];

fn zipped(files: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, text) in files {
        zip.start_file(path, SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn replaced(mut bytes: Vec<u8>, old: &[u8], new: &[u8]) -> Vec<u8> {
    while let Some(at) = bytes.windows(old.len()).position(|window| window == old) {
        bytes[at..at + old.len()].copy_from_slice(new);
    }
    bytes
}

#[test]
fn a_disk_a_zip_and_memory_serve_alike() {
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in FILES {
        let path = folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let (memory, zip) = (Memory::from_iter(FILES), Zip::new(zipped(&FILES), 100).unwrap());
    for (files, root) in
        [(&Disk as &dyn Files, folder.path()), (&memory, Path::new("")), (&zip, Path::new("."))]
    {
        let kinds =
            ["", "a", "a/b/../d.txt", "a/x", "a.txt/x"].map(|path| files.kind(&root.join(path)).unwrap());
        assert_eq!(kinds, [Some(FileKind::Folder), Some(FileKind::Folder), Some(FileKind::File), None, None]);
        assert_eq!(files.list(root).unwrap(), ["a", "a b", "a.txt"]);
        assert_eq!(files.list(&root.join("a")).unwrap(), ["b", "d.txt"]);
        assert!(files.list(&root.join("x")).is_err() && files.open(&root.join("x")).is_err());
        assert_eq!(files.identity(&root.join("a/./b/../d.txt")), files.identity(&root.join("a/d.txt")));
        let (mut file, mut text) = (files.open(&root.join("a/b/c.txt")).unwrap(), String::new());
        file.reader.read_to_string(&mut text).unwrap();
        assert_eq!((file.size, text.as_str()), (4, "deep"));
    }
}

#[test]
fn an_entry_unpacks_to_no_more_than_its_limit_or_its_claim() {
    let size = 0x0012_3456u32;
    let bytes = zipped(&[("big", &"0".repeat(size as usize))]);
    let read = |bytes: Vec<u8>, limit| Zip::new(bytes, limit).unwrap().read(Path::new("big"));
    assert_eq!(read(bytes.clone(), size.into()).unwrap().len(), size as usize);
    assert!(read(bytes.clone(), 1 << 20).unwrap_err().to_string().contains("limit of 1 MiB"));
    for claim in [10, size + 1] {
        assert!(read(replaced(bytes.clone(), &size.to_le_bytes(), &claim.to_le_bytes()), u64::MAX).is_err());
    }
}

#[test]
fn a_zip_that_could_be_unpacked_in_two_ways_is_refused() {
    let refusal = |bytes: Vec<u8>| Zip::new(bytes, 100).unwrap_err();
    assert!(refusal(replaced(zipped(&[("one", "1"), ("two", "2")]), b"two", b"one")).contains("one name"));
    assert!(refusal(zipped(&[("a/b", "1"), ("a\\b", "2")])).contains("have the path"));
    assert!(refusal(zipped(&[("../a", "1")])).contains("leads out"));
    assert!(refusal(b"PK and no more".to_vec()).contains("not a zip"));
    let mut link = ZipWriter::new(Cursor::new(Vec::new()));
    link.add_symlink("a", "b", SimpleFileOptions::default()).unwrap();
    assert!(refusal(link.finish().unwrap().into_inner()).contains("is a link"));
}

//! Runs the README and the pages under `docs/`, each in a folder of its own that holds `examples/`.
//!
//! | fence | what is done |
//! | --- | --- |
//! | `LANGUAGE FILE` | the file is written |
//! | `walnut` | it is checked, and must pass |
//! | `console` | each `$ command` runs in `sh`, and must print the lines below it; `...` matches anything |
//! | `bash` | it runs as one script, on a free port in place of 7420, and must not fail |
//! | `sh` | it needs Cargo, a terminal, a cluster manager or hours, so a script in `.ci/` must run it |
#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};

use crate::folder::{FILBERT, Folder, Run};

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = [root.to_owned(), root.join("docs")];
    let files =
        folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap()).map(|entry| entry.unwrap().path());
    files.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

/// Each fenced block: the heading above it, what follows its opening fence, and its content.
fn blocks(page: &str) -> Vec<(&str, &str, String)> {
    let (mut blocks, mut heading, mut lines) = (Vec::new(), "", page.lines());
    while let Some(line) = lines.next() {
        if let Some(info) = line.strip_prefix("```") {
            let content = lines.by_ref().take_while(|line| *line != "```").flat_map(|line| [line, "\n"]);
            blocks.push((heading, info, content.collect()));
        } else if line.starts_with('#') {
            heading = line.trim_start_matches(['#', ' ']);
        }
    }
    blocks
}

fn fits(expected: &str, printed: &str) -> bool {
    let trimmed = |text: &str| text.lines().flat_map(|line| [line.trim_end(), "\n"]).collect::<String>();
    let (expected, printed) =
        (format!("\n{}", trimmed(expected)).replace("\n...\n", "\n..."), format!("\n{}", trimmed(printed)));
    let Some((first, rest)) = expected.split_once("...") else {
        return expected.trim_end() == printed.trim_end();
    };
    let (middle, last) = rest.rsplit_once("...").unwrap_or(("", rest));
    let inside = printed.strip_prefix(first).and_then(|text| text.strip_suffix(last));
    inside.is_some_and(|inside| {
        middle.split("...").try_fold(inside, |left, part| Some(left.split_once(part)?.1)).is_some()
    })
}

fn search_path() -> String {
    format!("{}:{}", Path::new(FILBERT).parent().unwrap().display(), std::env::var("PATH").unwrap())
}

fn script_fault(folder: &Folder, block: &str) -> Option<String> {
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let script = block.replace("7420", &port.to_string());
    let script = format!("trap 'kill -KILL $(jobs -p) 2>/dev/null || true' EXIT\n{script}");
    let run =
        Run::from(folder.program("bash").env("PATH", search_path()).args(["-ec", &script]).output().unwrap());
    (run.status != Some(0)).then(|| format!("{block}{}", run.stderr))
}

fn console_faults(folder: &Folder, block: &str) -> Vec<String> {
    let block = format!("\n{}", block.replace("\\\n", ""));
    let faults = block.split("\n$ ").skip(1).filter_map(|exchange| {
        let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let run = Run::from(
            folder
                .program("sh")
                .env("PATH", search_path())
                .args(["-c", &format!("exec 2>&1\n{command}")])
                .output()
                .unwrap(),
        );
        let is_unshown_failure =
            run.status != Some(1) && run.status != Some(0) && !expected.contains("error");
        (is_unshown_failure || !fits(expected, &run.stdout)).then(|| format!("$ {command}\n{}", run.stdout))
    });
    faults.collect()
}

/// Whether a check runs the `sh` blocks under a heading.
fn is_run_by_a_check(page: &str, heading: &str) -> bool {
    let calls = [format!("documented {page} {heading}"), format!("documented {page} '{heading}'")];
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join(".ci");
    let folders =
        ["checks", "kubernetes", "slow"].iter().flat_map(|name| fs::read_dir(root.join(name)).unwrap());
    let mut scripts = folders.map(|entry| fs::read_to_string(entry.unwrap().path()).unwrap());
    scripts.any(|script| calls.iter().any(|call| script.contains(call)))
}

#[test]
fn every_page_does_what_it_shows() {
    let mut faults = Vec::new();
    for page in pages() {
        let name = page.strip_prefix(env!("CARGO_MANIFEST_DIR")).unwrap().to_str().unwrap();
        let folder = Folder::new();
        let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
        assert!(folder.program("cp").arg("-RL").arg(examples).arg(".").status().unwrap().success());
        for (heading, info, block) in blocks(&fs::read_to_string(&page).unwrap()) {
            let found = match (info, info.split_once(' ')) {
                (_, Some((_, file))) => {
                    folder.write(file, block);
                    continue;
                }
                ("walnut", _) => {
                    let run = folder.pipe(&["check", "-"], &block);
                    Vec::from_iter((run.status != Some(0)).then(|| run.stdout + &run.stderr))
                }
                ("console", _) => console_faults(&folder, &block),
                ("bash", _) => Vec::from_iter(script_fault(&folder, &block)),
                ("sh", _) if !is_run_by_a_check(name, heading) => vec![format!("no check runs:\n{block}")],
                _ => Vec::new(),
            };
            faults.extend(found.iter().map(|fault| format!("{name}:\n{fault}")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_wrong_page_is_caught() {
    assert!(fits("a\n...\nd ... s\n", "a\nb\nc\nd 0.1 s\n") && fits("...\n", "") && fits("", ""));
    assert!(!fits("a\n...\nd\n", "a\nb\n") && !fits("a\n", "a\nb\n"));
    let folder = Folder::new();
    assert!(script_fault(&folder, "false\ntrue\n").is_some());
    assert_eq!(console_faults(&folder, "$ echo a\na\n$ echo b\nc\n$ filbert nothing\n...\n").len(), 2);
    assert!(is_run_by_a_check("README.md", "Installing") && !is_run_by_a_check("README.md", "Limits"));
}

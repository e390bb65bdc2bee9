//! A process whose output is read while it runs.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::folder::Folder;

/// Dropping it kills the process.
pub(crate) struct Running {
    child: Child,
    lines: Receiver<String>,
}

impl Running {
    pub(crate) fn start(folder: &Folder, arguments: &[&str]) -> Self {
        let mut child =
            folder.command(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        std::thread::spawn(move || {
            stdout.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Self { child, lines }
    }

    /// All that is printed up to a line that holds `wanted`.
    #[track_caller]
    pub(crate) fn until(&self, wanted: &str) -> String {
        let mut printed = String::new();
        while !printed.contains(wanted) {
            let line = self.lines.recv_timeout(Duration::from_secs(120));
            printed += &(line.unwrap_or_else(|_| panic!("no `{wanted}` in:\n{printed}")) + "\n");
        }
        printed
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

//! A coordinator on loopback as a team's cache.

use std::io::{BufRead, BufReader};
use std::process::Child;

use super::*;

pub(super) struct Cache {
    pub(super) team: Team,
    process: Child,
    pub(super) url: String,
}

impl Cache {
    pub(super) fn start() -> Self {
        let team = Team::new();
        team.write("tokens", "read,submit,work for-all\nread for-reading\nsubmit for-submitting\n");
        let mut command = team.command("coordinator --listen 127.0.0.1:0 --store store --tokens tokens");
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let url = line.split_whitespace().find(|word| word.starts_with("http://")).unwrap().to_owned();
        Self { team, process, url }
    }
}

impl Drop for Cache {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

#[test]
fn push_and_pull_move_what_is_missing_under_each_sides_trust() {
    let (cache, a, b, c) = (Cache::start(), Team::author(), Team::new(), Team::new());
    let (push, pull) = (format!("store push {}", cache.url), format!("store pull {}", cache.url));
    a.ok(&push).says("7 new records and 3 automata").says("does not trust the key");
    a.ok(&push).says("0 new records and 0 automata");

    b.ok(&format!("store trust {}", a.key()));
    b.ok("check paper.txt --only wide");
    b.ok(&pull).says("7 new records and 2 automata");
    b.ok(&pull).says("0 new records and 0 automata");
    assert_eq!(b.check().computed(), [""; 0]);
    c.ok(&pull).says("stay unused");
    assert_eq!(c.check().computed().len(), 7);

    // The coordinator has no worker, so it can answer only from its store.
    assert_eq!(cache.team.ok("store ls --json").lines()[0]["unused"], "untrusted");
    cache.team.ok(&format!("store trust {}", a.key()));
    let checked =
        Team::new().run(&format!("check paper.txt --json --coordinator {}", cache.url)).assert_right();
    assert_eq!(checked.names(|line| line["vouchers"][0] == a.key()).len(), 7);
}

#[test]
fn a_check_gives_to_the_remote_and_takes_from_it() {
    let (cache, a, b, c) = (Cache::start(), Team::new(), Team::new(), Team::new());
    let check = format!("check paper.txt --json --remote {}", cache.url);
    assert_eq!(a.run(&check).assert_right().stderr, "");
    b.ok(&format!("store trust {}", a.key()));
    // What follows a reworded definition is found only once that has been computed.
    b.write("paper.txt", PAPER.replace("n=2*k", "n=k+k"));
    assert_eq!(b.run(&check).assert_right().computed(), ["even"]);
    assert_eq!(
        c.run(&check).assert_right().warns(&format!("filbert store trust {}", a.key())).computed().len(),
        7
    );
}

#[test]
fn each_call_needs_its_role() {
    let (cache, a) = (Cache::start(), Team::author());
    let with = |token, verb| Ran::of(a.command(&format!("{verb} {}", cache.url)).env("FILBERT_TOKEN", token));
    with("for-submitting", "store push").exits(2).warns("role `work`");
    with("for-reading", "store push").exits(2).warns("role `work`");
    with("for-submitting", "store pull").exits(2).warns("role `read`");
    with("wrong", "store pull").exits(2).warns("token is wrong");
    with("for-reading", "store pull").exits(0);
    with("for-reading", "check paper.txt --json --store new --remote").assert_right().warns("were not given");
    assert_eq!(cache.team.stats()["records"], 0);
}

#[test]
fn an_unreachable_remote_is_one_warning() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    // It keeps its port, so that no other test gets it, and hangs up on every caller.
    std::thread::spawn(move || listener.incoming().for_each(drop));
    let team = Team::new();
    let checked = team.run(&format!("check paper.txt --json --remote {url}")).assert_right();
    assert_eq!(checked.warns("going on without the remote").stderr.lines().count(), 1);
    team.run(&format!("store pull {url}")).exits(2).warns(&url);
}

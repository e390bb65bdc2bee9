//! Kills, full disks, stores that cannot be written, and many processes at once.

use std::io::{BufRead, BufReader};
use std::thread;
use std::time::Instant;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::*;

/// Small commands whose answers are known without Filbert, and one automaton too large for the tables.
fn numbers_script(first: u32) -> String {
    let pair = |n| format!("def f{n} \"x={n}\":\neval t{n} \"Ex $f{n}(x) & x>{}\":\n", n - 1 + n % 2);
    (first..first + 10)
        .map(pair)
        .chain([format!("reg wide{first} msd_2 \"(0|1)*1{}\":", "(0|1)".repeat(12))])
        .collect()
}

#[track_caller]
fn assert_numbers_right(team: &Team, first: u32) {
    let checked = team.run(&format!("check {first}.txt --json")).exits(1);
    assert_eq!(checked.stderr, "");
    let even = (first..first + 10).filter(|n| n % 2 == 0).map(|n| format!("t{n}"));
    assert_eq!(checked.names(|line| line["status"] == "true"), Vec::from_iter(even));
    assert_eq!(checked.lines()[20]["states"], 8192);
}

/// Kills `command` at random moments while it runs, on a store that `prepare` has set up. It does so 15 times, or
/// as often as `FILBERT_TEST_KILLS` says.
fn kill_repeatedly(team: &Team, command: &str, prepare: impl Fn(&Team)) {
    team.write("10.txt", numbers_script(10));
    team.write("30.txt", numbers_script(30));
    let start = || team.command(command).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    prepare(team);
    let clock = Instant::now();
    start().wait().unwrap();
    let mut span = clock.elapsed();
    let mut random = StdRng::seed_from_u64(5);
    let mut kills = 0;
    let wanted: u32 = std::env::var("FILBERT_TEST_KILLS").map_or(15, |count| count.parse().unwrap());
    while kills < wanted {
        prepare(team);
        let mut process = start();
        thread::sleep(span.mul_f64(random.random()));
        process.kill().unwrap();
        // The span follows the load on the machine, so that kills reach the last moments too.
        if process.wait().unwrap().code().is_some() {
            span = span.mul_f64(0.9);
            continue;
        }
        span = span.mul_f64(1.02);
        kills += 1;
        assert_eq!(team.ok("store verify").stderr, "");
        assert_numbers_right(team, 10);
    }
}

/// One time in two a new store, and otherwise one that holds other records.
fn vary_store(team: &Team) {
    let marker = team.path("was-new");
    _ = fs::remove_dir_all(team.path("store"));
    if fs::remove_file(&marker).is_ok() {
        team.run("check 30.txt").exits(1);
    } else {
        fs::write(marker, "").unwrap();
    }
}

#[cfg(unix)]
#[test]
fn a_killed_check_leaves_the_store_whole() {
    kill_repeatedly(&Team::new(), "check 10.txt", vary_store);
}

#[cfg(unix)]
#[test]
fn a_killed_import_leaves_the_store_whole() {
    let (a, b) = (Team::new(), Team::new());
    a.write("10.txt", numbers_script(10));
    assert_numbers_right(&a, 10);
    a.mail(&b, "a.bundle");
    let key = a.key();
    kill_repeatedly(&b, "store import a.bundle", |b| {
        vary_store(b);
        b.ok(&format!("store trust {key}"));
    });
}

#[cfg(unix)]
#[test]
fn a_killed_gc_leaves_the_store_whole_and_loses_no_pin() {
    let team = Team::new();
    kill_repeatedly(&team, "store gc --max-size 0", |team| {
        if team.path("store").exists() {
            assert_eq!(team.run("check 30.txt --json").computed(), [""; 0]);
        } else {
            team.ok("store pin 30.txt");
            assert_numbers_right(team, 10);
        }
    });
}

/// No file may grow past the limit, which the store meets as it would a full disk.
#[cfg(unix)]
#[test]
fn a_full_disk_is_a_warning_and_harms_nothing() {
    for (blocks, was_used) in [(0, false), (1, false), (8, false), (0, true), (1, true), (8, true)] {
        let team = Team::new();
        if was_used {
            team.ok("check paper.txt --only odd");
        }
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" \"$@\"");
        let limited = |arguments: &str| {
            Ran::of(team.program("sh").args(["-c", &script, FILBERT]).args(arguments.split(' ')))
        };
        let checked = limited("check paper.txt --json").assert_right().warns("File too large");
        assert!(checked.stderr.lines().count() <= 3 && !checked.stderr.contains("panic"), "{checked:#?}");
        if blocks == 0 {
            limited("store gc").exits(2).warns("File too large");
        }
        team.ok("store verify");
        let computed = team.check().computed();
        assert!(!was_used || computed.iter().all(|name| name != "odd"), "a stored result was lost");
    }
}

#[test]
fn a_store_that_cannot_be_written_is_a_warning() {
    let team = Team::new();
    team.run("check paper.txt --json --store paper.txt/store")
        .assert_right()
        .warns("going on without a store");
    team.run("store stats --store paper.txt/store").exits(2).warns("paper.txt/store");
}

#[test]
fn many_processes_at_once_all_succeed() {
    let team = Team::new();
    let firsts = [10, 15, 20, 25, 30, 35];
    firsts.iter().for_each(|&first| team.write(&format!("{first}.txt"), numbers_script(first)));
    thread::scope(|scope| {
        let team = &team;
        firsts.iter().for_each(|&first| _ = scope.spawn(move || assert_numbers_right(team, first)));
        for command in ["store gc", "store verify", "store export all.bundle"] {
            scope.spawn(move || (0..3).for_each(|_| assert_eq!(team.ok(command).stderr, "")));
        }
    });
    team.ok("store verify");
    assert_eq!(team.run("check 10.txt 20.txt 30.txt 35.txt --json").computed(), [""; 0]);
}

#[test]
fn a_long_run_blocks_nobody_and_gc_keeps_what_it_uses() {
    let team = Team::new();
    team.ok("check paper.txt --only wide");
    // It has more to print than a pipe holds, so it runs for as long as nobody reads on.
    team.write("long.txt", "def wide \"Ek n=4099*k\":\n".repeat(2000));
    let mut long = team.command("check long.txt --json").stdout(Stdio::piped()).spawn().unwrap();
    BufReader::new(long.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    let (collected, checked) = (team.run("store gc --max-size 0"), team.run("check paper.txt --json"));
    let is_running = long.try_wait().unwrap().is_none();
    long.kill().unwrap();
    long.wait().unwrap();
    assert!(is_running);
    collected.says("kept 1 record and 1 automaton");
    assert_eq!(checked.assert_right().stderr, "");
}

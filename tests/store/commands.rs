//! Keys, inspection and upkeep.

use super::*;

#[test]
fn the_key_is_printed_alone_and_checked_when_given() {
    let team = Team::new();
    let printed = team.ok("store key");
    assert_eq!((printed.stdout.len(), &*printed.stderr), (65, ""));
    assert_eq!(team.ok("store key --store store").stdout, printed.stdout);
    assert_ne!(team.ok("store key --store other").stdout, printed.stdout);
    team.run(&format!("store trust {}", &team.key()[1..])).exits(2).warns("64 hexadecimal digits");
    team.run("store distrust nobody").exits(2).warns("no trusted key is named");
}

#[test]
fn stats_ls_and_get_show_what_was_checked() {
    let team = Team::new();
    let digest = team.check().lines()[0]["digest"].as_str().unwrap().to_owned();
    let stats = team.stats();
    assert_eq!([&stats["records"], &stats["computed_here"], &stats["automata"]], [7, 7, 3]);
    let listed = team.ok("store ls --json").lines();
    assert_eq!(listed.len(), 7);
    let key = listed.iter().find(|line| line["digest"] == digest).unwrap()["key"].as_str().unwrap();
    team.ok("store ls").says(&format!("{}  {}, 2 states", &key[..12], &digest[..12]));

    team.ok("check paper.txt --only even --out out");
    let text = fs::read_to_string(team.path("out/Automata Library/even.txt")).unwrap();
    for name in [&digest, &digest[..10].to_uppercase(), key] {
        assert_eq!(team.ok(&format!("store get {name}")).stdout, text);
    }
    team.run(&format!("store get {}", "0".repeat(64))).exits(2).warns("nothing in the store");
    team.run("store get ../key").exits(2).warns("is not a digest");
}

#[test]
fn gc_keeps_a_pinned_script_and_frees_the_rest() {
    let team = Team::author();
    team.write("short.txt", "def even \"Ek n=2*k\":\neval covered \"An $even(n) | $even(n+1)\":");
    team.ok("store pin short.txt").says("added 2 pins");
    assert_eq!(team.ok("store pin --json").lines().len(), 2);
    team.ok("store gc --max-size 0").says("kept 2 records and 1 automaton").warns("pinned");
    assert!(team.stats()["disk_bytes"].as_u64().unwrap() < 1000);
    assert_eq!(team.ok("check short.txt --json").computed(), [""; 0]);
    team.ok("store unpin short.txt").says("removed 2 pins");
    team.ok("store gc --max-size 0");
    assert_eq!(team.check().computed().len(), 7);
}

#[test]
fn a_damaged_automaton_is_found_and_computed_again() {
    let team = Team::author();
    let damage = || {
        let blob = fs::read_dir(team.path("store/large-blobs")).unwrap().next().unwrap().unwrap().path();
        fs::write(&blob, &fs::read(&blob).unwrap()[..500]).unwrap();
        team.run("store verify").exits(1).says("do not match their digest");
    };
    damage();
    assert_eq!(team.check().warns("is damaged").computed(), ["wide"]);
    team.ok("store verify");
    damage();
    team.ok("store verify --repair").says("repaired");
    team.ok("store verify").says("6 records");
    assert_eq!(team.check().computed(), ["wide"]);
}

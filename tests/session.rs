//! `filbert::Session` as another program uses it.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use filbert::files::Memory;
use filbert::{Automaton, BigInt, Confirmation, Count, Event, Options, Run, Session, Status};

/// It would take longer than any test, in little memory for the first seconds.
const ENDLESS: &str = "def endless \"x=987654321*y\";";

fn statuses(run: &Run) -> String {
    Vec::from_iter(run.reports().iter().map(|report| report.status.as_str())).join(" ")
}

fn accepts(automaton: &Automaton, numbers: &[i64]) -> bool {
    automaton.accepts(&Vec::from_iter(numbers.iter().copied().map(BigInt::from))).unwrap()
}

#[test]
fn text_sees_the_latest_definitions_and_a_checked_file_sees_none() {
    let files = Memory::from_iter([("a.txt", "eval uses \"$f(2)\";\ndef g \"n=7\";")]);
    let mut session = Session::open(Options::new().files(files)).unwrap();
    session.run("def f \"n=1\";").unwrap();
    session.run("def f \"m=2\";").unwrap();
    assert_eq!(statuses(&session.run("eval a \"$f(2)\"; eval b \"$f(1)\";").unwrap()), "true false");
    assert_eq!(session.automaton("f").unwrap().variables(), ["m"]);

    let checked = session.check("a.txt").unwrap();
    assert_eq!(statuses(&checked), "error automaton");
    assert!(accepts(&session.result(&checked, 1).unwrap(), &[7]));
    assert!(session.automaton("g").unwrap_err().to_string().contains("no automaton or word `g`"));
}

#[test]
fn a_failed_definition_hides_the_one_before_it() {
    let mut session = Session::new();
    session.run("def f \"n=1\";").unwrap();
    assert_eq!(statuses(&session.run("def f \"n=\";").unwrap()), "error");
    assert_eq!(statuses(&session.run("eval a \"$f(1)\";").unwrap()), "skipped");
    assert!(session.automaton("f").is_err());
}

#[test]
fn only_a_whole_run_of_some_commands_is_as_expected() {
    let mut session = Session::open(Options::new().files(Memory::default())).unwrap();
    for (text, is_good) in [
        ("eval a \"1=1\";", true),
        ("# expect: false\neval a \"1=2\";", true),
        ("eval a \"1=2\";", false),
        ("eval a \"$nothing(1)\";", false),
        ("# only a comment", false),
    ] {
        assert_eq!(session.run(text).unwrap().is_as_expected(), is_good, "{text}");
    }
    let missing = session.check("missing.txt").unwrap();
    assert!(!missing.is_as_expected() && missing.scripts().errors()[0].contains("missing.txt"));
}

#[test]
fn a_cancelled_run_keeps_its_first_definitions_and_the_session_goes_on() {
    let mut session = Session::open(Options::new().jobs(NonZeroUsize::new(2).unwrap())).unwrap();
    let scripts = session.read_text("text", &format!("def first \"n=5\";\n{ENDLESS}"), 1).unwrap();
    let cancel = session.canceller();
    let run = session.execute(scripts, |_, _| cancel.cancel()).unwrap();
    assert_eq!(
        (statuses(&run).as_str(), run.is_complete(), run.is_as_expected()),
        ("automaton", false, false)
    );
    assert_eq!(statuses(&session.run("eval again \"$first(5)\";").unwrap()), "true");

    let first = session.automaton("first").unwrap();
    session.canceller().cancel();
    assert!(session.count(&first, &Count::by("n").terms(0.into(), 9)).unwrap_err().is_cancelled());
}

#[test]
fn a_limit_is_an_error_of_one_command() {
    let mut session = Session::open(Options::new().timeout(Duration::from_millis(50))).unwrap();
    let run = session.run(ENDLESS).unwrap();
    assert!(run.reports()[0].problem.as_ref().unwrap().message.contains("ran out of time"));
}

#[test]
fn a_second_session_finds_the_results_in_the_store() {
    let folder = tempfile::tempdir().unwrap();
    let is_cached = || {
        let mut session = Session::open(Options::new().store(folder.path())).unwrap();
        session.run("def f \"Ek n=3*k\";").unwrap().reports()[0].cached
    };
    assert_eq!([is_cached(), is_cached()], [false, true]);
}

#[test]
fn the_listener_hears_each_task_start_and_finish() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let log = heard.clone();
    let listen = move |event: Event<'_>| log.lock().unwrap().push(format!("{event:?}"));
    Session::open(Options::new().listener(listen)).unwrap().run("def f \"n=1\";").unwrap();
    assert_eq!(*heard.lock().unwrap(), ["Begun(1)", "Started(0, \"text:1 f\")", "Finished(0)", "Ended"]);
}

#[test]
fn a_report_is_certified_or_confirmed_only_if_that_was_asked_and_done() {
    let script = "morphism m \"0->01 1->10\"; def f \"T[n]=@1\"; eval a \"$f(3)\"; eval b \"$nothing(1)\";";
    let mut session = Session::open(Options::new().certify(true).paranoid(true)).unwrap();
    let marks =
        |run: &Run| Vec::from_iter(run.reports().iter().map(|report| (report.certified, report.paranoid)));
    let (run, both, neither) =
        (session.run(script).unwrap(), (true, Some(Confirmation::Confirmed)), (false, None));
    assert_eq!(marks(&run), [neither, both, both, neither]);
    assert_eq!(
        Vec::from_iter(run.scripts().assumptions().map(ToString::to_string)),
        ["the built-in word `T`"]
    );
    assert_eq!(marks(&Session::new().run(script).unwrap()), [neither; 4]);
}

#[test]
fn a_relation_accepts_numbers_with_whatever_padding_it_wants() {
    let mut session = Session::new();
    let script = "reg padded msd_2 \"00010*\"; reg trailing lsd_2 \"0*100\"; def sum \"?msd_fib a+b=c\";";
    assert_eq!(session.run(script).unwrap().report_on("sum").unwrap().status, Status::Automaton);
    for name in ["padded", "trailing"] {
        let powers = session.automaton(name).unwrap();
        assert_eq!(Vec::from_iter((0..20).filter(|&n| accepts(&powers, &[n]))), [1, 2, 4, 8, 16], "{name}");
    }
    let sum = session.automaton("sum").unwrap();
    assert!(accepts(&sum, &[100, 7, 107]) && !accepts(&sum, &[100, 7, 108]));
    assert!(sum.accepts(&[1.into()]).is_err() && sum.accepts(&[(-1).into(), 1.into(), 0.into()]).is_err());
    assert!(session.automaton("T").unwrap().accepts(&[1.into()]).is_err());
}

#[test]
fn a_session_and_its_automata_can_move_to_another_thread() {
    let mut session = Session::new();
    let word = session.automaton("RS").unwrap();
    let work =
        move || (statuses(&session.run("eval a \"RS[3]=@1\";").unwrap()), word.output(&[3.into()]).unwrap());
    assert_eq!(std::thread::spawn(work).join().unwrap(), ("true".to_owned(), Some(1)));
}

#[test]
fn the_command_line_names_no_crate_below_the_library() {
    let mut paths = vec![std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src/cli")];
    while let Some(path) = paths.pop() {
        if let Ok(entries) = path.read_dir() {
            paths.extend(entries.map(|entry| entry.unwrap().path()));
            continue;
        }
        let text = std::fs::read_to_string(&path).unwrap();
        let is_crate = |rest: &str| rest.trim_start_matches(char::is_alphabetic).starts_with("::");
        assert!(!text.split("filbert_").skip(1).any(is_crate), "{}", path.display());
    }
}

//! `check --html` and `check --junit`. `.ci/checks/page` also opens the page in a browser.

use quick_xml::events::Event;

use super::*;

const MARKUP: &str =
    "<script>alert(\"&'\")</script><img src=x onerror=alert(1)>]]>-->\u{1b}[31m\u{0}\u{202e}\u{ffff}";

fn report(team: &Team, script: &str, flag: &str, code: i32) -> String {
    Ran::of(team.command(&format!("check {flag} report")).arg(script)).exits(code);
    fs::read_to_string(team.path("report")).unwrap()
}

/// A script whose name, comments and commands hold markup, quotes and escape codes.
fn hostile(team: &Team) -> String {
    let name = if cfg!(unix) { MARKUP.replace(['/', '\0'], "") + ".txt" } else { "a&'b.txt".to_owned() };
    let script =
        format!("def a # {MARKUP}\n \"x<1 & x>=0\":\neval b \"{}\":\n{MARKUP};", MARKUP.replace('"', ""));
    team.write(&name, script.replace('\0', ""));
    name
}

fn assert_no_control_codes(text: &str) {
    assert!(!text.contains(|c: char| (c.is_control() && c != '\n') || ['\u{202e}', '\u{ffff}'].contains(&c)));
}

/// Each element as its name and then its attributes, unescaped.
fn elements(xml: &str) -> Vec<String> {
    let mut reader = quick_xml::Reader::from_str(xml);
    let mut elements = Vec::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                let attribute = |attribute: Result<quick_xml::events::attributes::Attribute, _>| {
                    let attribute = attribute.unwrap();
                    let value =
                        quick_xml::escape::unescape(str::from_utf8(&attribute.value).unwrap()).unwrap();
                    format!(" {}={value}", str::from_utf8(attribute.key.0).unwrap())
                };
                elements.push(
                    String::from_utf8_lossy(tag.name().0).into_owned()
                        + &String::from_iter(tag.attributes().map(attribute)),
                );
            }
            Event::Eof => return elements,
            _ => {}
        }
    }
}

#[test]
fn junit_has_a_case_for_each_command() {
    let team = Team::new();
    team.write(
        "more.txt",
        "eval t \"An n>=0\":\neval t \"An n<7\":\ndef bad \"n=\":\neval after \"$bad(1)\":",
    );
    let xml = report(&team, "more.txt", "--junit", 2);
    assert!(xml.contains("\nat more.txt:1"), "{xml}");
    let elements = elements(&xml);
    let expected = [
        "testsuites name=filbert tests=4 failures=1 errors=1 time=",
        "testsuite name=more.txt tests=4 skipped=1 errors=1 failures=1 time=",
        "testcase name=eval t classname=more.txt time=",
        "testcase name=eval t (2)",
        "failure message=FALSE  counterexample: n = 7",
        "testcase name=def bad",
        "error message=",
        "testcase name=eval after",
        "skipped message=",
    ];
    let elements: Vec<_> = elements.iter().filter(|element| *element != "system-out").collect();
    assert_eq!(elements.len(), expected.len());
    elements
        .iter()
        .zip(expected)
        .for_each(|(element, start)| assert!(element.starts_with(start), "{element}"));
}

#[test]
fn a_script_that_cannot_be_read_fails_both_reports() {
    let team = Team::new();
    assert!(elements(&report(&team, "absent.txt", "--junit", 2))[0].contains("tests=1 failures=0 errors=1"));
    let page = report(&team, "absent.txt", "--html", 2);
    assert!(page.contains("could not be read") && !page.contains("banner good"));
}

#[test]
fn a_report_that_cannot_be_written_is_an_error_before_any_work() {
    let team = Team::new();
    for flag in ["--html", "--junit"] {
        assert_eq!(
            team.run(&format!("check paper.txt {flag} paper.txt/report")).exits(2).warns("report").stdout,
            ""
        );
        team.run(&format!("check more.txt {flag} paper.txt")).exits(2).warns("looks like a script");
    }
    assert_eq!(fs::read_to_string(team.path("paper.txt")).unwrap(), PAPER);
}

#[test]
fn text_stays_text_in_junit() {
    let team = Team::new();
    let xml = report(&team, &hostile(&team), "--junit", 2);
    assert_no_control_codes(&xml);
    let elements = elements(&xml);
    let known = ["testsuite", "testcase ", "error ", "skipped ", "system-out"];
    assert!(
        elements.iter().all(|element| known.iter().any(|start| element.starts_with(start))),
        "{elements:?}"
    );
    assert!(!cfg!(unix) || elements[1].contains("name=<script>alert(\"&'\")"), "{elements:?}");
}

#[test]
fn text_stays_text_on_the_page() {
    let (a, team) = (Team::new(), Team::new());
    let name = hostile(&a);
    a.program(FILBERT).args(["check", &name]).output().unwrap();
    a.mail(&team, "a.bundle");
    team.ok("store import a.bundle");
    Ran::of(team.command(&format!("store trust {} --name", a.key())).arg("<img src=voucher>")).exits(0);
    let page = report(&team, &hostile(&team), "--html", 2);
    assert_no_control_codes(&page);
    assert_eq!((page.matches("<script").count(), page.matches("<img").count()), (1, 0));
    assert!(page.contains("&lt;script&gt;alert(&quot;&amp;") && page.contains("&lt;img src=voucher&gt;"));
}

#[test]
fn the_page_holds_all_that_a_referee_asks_for() {
    let team = Team::new();
    let page = report(&team, "paper.txt", "--html", 0);
    let digest = team.check().lines()[2]["digest"].as_str().unwrap().to_owned();
    for text in [
        "Every sentence came out as expected",
        "An $even(n) | $odd(n)",
        "Counterexample: <b><code>n = 1",
        &digest,
    ] {
        assert!(page.contains(text), "no {text:?}");
    }
    let count = |text| page.matches(text).count();
    assert_eq!((count("<article"), count("class=\"drawing\""), count("<path data-from")), (7, 2, 6));
    assert_eq!(count("http"), count("http://www.w3.org/") + count("http-equiv"), "the page needs no network");
}

#[test]
fn a_long_run_is_shown_in_parts() {
    let team = Team::new();
    team.write("long.txt", "def f \"n=0\":\n".to_owned() + &"def f \"$f(n)\":\n".repeat(399));
    let page = report(&team, "long.txt", "--html", 0);
    assert_eq!((page.matches("<article").count(), page.matches("class=\"part\"").count()), (400, 3));
    assert!(page.contains("long.txt, lines 301 to 400"));
}

#[test]
fn the_documented_recipe_computes_only_what_a_commit_changed() {
    let commands =
        include_str!("../../docs/reports.md").lines().filter(|line| line.contains("--store .filbert"));
    let commands: Vec<_> = commands.map(|line| line.split_once("filbert ").unwrap().1).collect();
    assert!(commands.len() == 6 && commands.chunks(2).all(|job| job == &commands[..2]), "{commands:?}");
    let mut cache: Option<Team> = None;
    for (paper, computed) in [(PAPER.to_owned(), 7), (PAPER.replace("m>n", "m>n+1"), 1)] {
        // Each job has a new checkout, into which the cache is restored.
        let job = Team::new();
        job.write("paper.tex", format!("\\begin{{verbatim}}{paper}\\end{{verbatim}}"));
        cache.inspect(|cache| fs::rename(cache.path(".filbert"), job.path(".filbert")).unwrap());
        commands[..2].iter().for_each(|command| drop(job.ok(command)));
        assert!(
            fs::read_to_string(job.path("paper.html")).unwrap().contains(&format!(": {computed} computed"))
        );
        assert!(fs::read_to_string(job.path("results.xml")).unwrap().contains("tests=\"7\" failures=\"0\""));
        cache = Some(job);
    }
}

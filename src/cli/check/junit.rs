//! `--junit`: one test suite for each file and one test case for each command, for a CI system to show. A summary has
//! one suite for each first-level folder and one case for each script.
//!
//! The report fits `junit-10.xsd`, which has no attributes for the file and line of a case.

use std::collections::{BTreeMap, HashMap};
use std::io::{self, Write};
use std::time::Duration;

use filbert::record::{sentence, warning_sentence};
use filbert::{Command, Conclusion, Report, Run, Status};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite, XmlString};

use super::printable::{plain_outcome, printable};
use super::views::{fault, folder_name};
use crate::cli::terminal::{self, Palette};

/// `unread` says that a script could not be read, which must fail the build too.
pub(super) fn write(mut out: impl Write, run: &Run, unread: bool, is_summary: bool) -> io::Result<()> {
    let mut suites = if is_summary { suites_of_scripts(run) } else { suites_of_commands(run) };
    suites.extend(gone_suite(run));
    suites.extend(unread.then(unread_suite));
    for suite in &mut suites {
        suite.set_time(suite.test_cases.iter().filter_map(|case| case.time).sum());
    }
    let mut whole = quick_junit::Report::new("filbert");
    whole.set_time(suites.iter().filter_map(|suite| suite.time).sum()).add_test_suites(suites);
    // The schema counts skipped cases in each suite, but not in the root element, which comes first.
    let xml = whole.to_string().map_err(io::Error::other)?;
    out.write_all(xml.replacen(&format!(" skipped=\"{}\"", whole.skipped), "", 1).as_bytes())
}

fn suites_of_commands(run: &Run) -> Vec<TestSuite> {
    let (mut suites, mut numbers, mut uses) = (Vec::new(), HashMap::new(), HashMap::new());
    for (command, report) in run.iter() {
        let path = command.place.source.path();
        let number = *numbers.entry(path).or_insert_with(|| {
            suites.push(TestSuite::new(text(&path.to_string_lossy())));
            suites.len() - 1
        });
        // CI systems follow a test by its name, so that holds no line number, and is unique all the same.
        let mut name = command
            .name
            .as_ref()
            .map_or_else(|| command.keyword.clone(), |name| format!("{} {name}", command.keyword));
        let uses = *uses.entry((number, name.clone())).and_modify(|uses| *uses += 1).or_insert(1);
        if uses > 1 {
            name += &format!(" ({uses})");
        }
        suites[number].add_test_case(case(&name, command, report));
    }
    suites
}

fn suites_of_scripts(run: &Run) -> Vec<TestSuite> {
    let mut suites: BTreeMap<String, TestSuite> = BTreeMap::new();
    for script in run.by_script() {
        let counts = terminal::counts(&script.tally, Palette { is_coloured: false });
        let commands = run.iter().take(script.commands.end).skip(script.commands.start);
        let faults = commands.filter(|(_, report)| report.is_failure() || report.is_unexpected);
        let faults: Vec<String> = faults.map(|(command, report)| fault(command, report)).collect();
        let mut status = match script.tally.conclusion() {
            Conclusion::Runs | Conclusion::Holds | Conclusion::AsBefore => TestCaseStatus::success(),
            Conclusion::Fails => TestCaseStatus::non_success(NonSuccessKind::Failure),
            _ => TestCaseStatus::non_success(NonSuccessKind::Error),
        };
        status.set_message(text(&counts)).set_description(text(&faults.join("\n")));
        let folder = run
            .scripts()
            .folders_of(&script.path)
            .first()
            .map_or("filbert".to_owned(), |path| folder_name(path));
        let mut case = TestCase::new(text(&script.path.to_string_lossy()), status);
        case.set_classname(text(&folder)).set_time(time(script.tally.seconds)).set_system_out(text(&counts));
        suites.entry(folder.clone()).or_insert_with(|| TestSuite::new(text(&folder))).add_test_case(case);
    }
    suites.into_values().collect()
}

/// The commands that a baseline has and the scripts lack, which must fail the build too.
fn gone_suite(run: &Run) -> Option<TestSuite> {
    let mut suite = TestSuite::new("baseline");
    for gone in run.differences().iter().filter(|difference| difference.now.is_none()) {
        let mut status = TestCaseStatus::non_success(NonSuccessKind::Failure);
        status.set_message(text(&gone.to_string()));
        let mut case = TestCase::new(text(&gone.name), status);
        case.set_classname(text(&gone.script.to_string_lossy()));
        suite.add_test_case(case);
    }
    Some(suite).filter(|suite| suite.tests > 0)
}

fn case(name: &str, command: &Command, report: &Report) -> TestCase {
    let outcome = report.problem.as_ref().map_or_else(|| plain_outcome(report), sentence);
    let mut status = match report.status {
        _ if report.is_excused() => TestCaseStatus::success(),
        _ if report.is_unexpected && !report.is_failure() => {
            TestCaseStatus::non_success(NonSuccessKind::Failure)
        }
        Status::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
        Status::Skipped => TestCaseStatus::skipped(),
        _ => TestCaseStatus::success(),
    };
    status.set_message(text(&outcome));
    status.set_description(text(&format!("{}\n{}", command.place, command.place.text())));

    let mut lines = vec![outcome];
    lines.extend(report.digest.map(|digest| format!("digest {digest}")));
    lines.extend(report.message.clone());
    lines.extend(
        report.warnings.iter().map(|warning| format!("warning: {}", warning_sentence(command, warning))),
    );
    lines.extend(report.vouchers.iter().map(|voucher| format!("on the word of {voucher}")));
    lines.extend(report.taken.iter().map(|taken| format!("takes {taken}")));
    lines.extend(report.certified.then(|| "certified".to_owned()));
    lines.push(format!("at {}", command.place));

    let mut case = TestCase::new(text(name), status);
    case.set_classname(text(&command.place.source.path().to_string_lossy()))
        .set_time(time(report.seconds))
        .set_system_out(text(&lines.join("\n")));
    case
}

/// A worker may report any time, and the times are added up.
fn time(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds).unwrap_or_default().min(Duration::from_secs(1 << 32))
}

fn unread_suite() -> TestSuite {
    let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
    status.set_message("a script could not be read").set_description("The log of the run names it.");
    let mut case = TestCase::new("read the scripts", status);
    case.set_classname("filbert");
    let mut suite = TestSuite::new("filbert");
    suite.add_test_case(case);
    suite
}

/// An [`XmlString`] drops control characters, tabs too, so they are replaced first.
fn text(text: &str) -> XmlString {
    printable(text).replace('\t', "    ").into()
}

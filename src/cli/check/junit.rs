//! `--junit`: one test suite for each file and one test case for each command, for a CI system to show.
//!
//! The report fits `junit-10.xsd`, which has no attributes for the file and line of a case.

use std::collections::HashMap;
use std::io::{self, Write};
use std::time::Duration;

use filbert::record::{sentence, warning_sentence};
use filbert::{Command, Report, Run, Status};
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite, XmlString};

use super::files::{plain_outcome, printable};

/// `unread` says that a script could not be read, which must fail the build too.
pub(super) fn write(mut out: impl Write, run: &Run, unread: bool) -> io::Result<()> {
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

fn case(name: &str, command: &Command, report: &Report) -> TestCase {
    let outcome = report.problem.as_ref().map_or_else(|| plain_outcome(report), sentence);
    let mut status = match report.status {
        Status::Error => TestCaseStatus::non_success(NonSuccessKind::Error),
        Status::Skipped => TestCaseStatus::skipped(),
        _ if report.is_unexpected => TestCaseStatus::non_success(NonSuccessKind::Failure),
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
    lines.extend(report.certified.then(|| "certified".to_owned()));
    lines.push(format!("at {}", command.place));

    let mut case = TestCase::new(text(name), status);
    case.set_classname(text(&command.place.source.path().to_string_lossy()))
        .set_time(Duration::try_from_secs_f64(report.seconds).unwrap_or_default().min(LONGEST))
        .set_system_out(text(&lines.join("\n")));
    case
}

/// A worker may report any time, and the times are added up.
const LONGEST: Duration = Duration::from_secs(1 << 32);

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

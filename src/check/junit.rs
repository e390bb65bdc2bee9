//! `--junit`: one test suite for each file and one test case for each command, for a CI system to show.

use std::collections::HashMap;
use std::io::{self, Write};

use filbert_coordinator::{Plan, Report, Status, Step};
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::files::{plain_outcome, printable};
use super::json::sentence;

type Case<'a> = (&'a Step, &'a Report);

/// `unread` says that a script could not be read, which must fail the build too.
pub(super) fn write(out: impl Write, plan: &Plan, reports: &[Report], unread: bool) -> io::Result<()> {
    let cases: Vec<Case> = plan.steps.iter().zip(reports).collect();
    let (mut suites, mut numbers) = (Vec::<Vec<Case>>::new(), HashMap::new());
    for &case in &cases {
        let number = *numbers.entry(case.0.place.source.path()).or_insert(suites.len());
        suites.resize_with(suites.len().max(number + 1), Vec::new);
        suites[number].push(case);
    }
    let mut xml = Writer::new_with_indent(out, b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    element(&mut xml, "testsuites", &totals("filbert", &cases, unread), |xml| {
        for suite in &suites {
            let file = suite[0].0.place.source.path().to_string_lossy();
            element(xml, "testsuite", &totals(&file, suite, false), |xml| {
                let mut seen = HashMap::new();
                suite.iter().try_for_each(|&case| write_case(xml, &file, case, &mut seen))
            })?;
        }
        if unread { write_unread(xml) } else { Ok(()) }
    })?;
    xml.get_mut().write_all(b"\n")
}

fn totals(name: &str, cases: &[Case], unread: bool) -> [(&'static str, String); 6] {
    let count = |is_counted: fn(&Report) -> bool| cases.iter().filter(|case| is_counted(case.1)).count();
    [
        ("name", name.to_owned()),
        ("tests", (cases.len() + usize::from(unread)).to_string()),
        ("failures", count(|report| report.is_unexpected).to_string()),
        ("errors", (count(|report| report.status == Status::Error) + usize::from(unread)).to_string()),
        ("skipped", count(|report| report.status == Status::Skipped).to_string()),
        ("time", format!("{:.3}", cases.iter().fold(0.0, |sum, case| sum + case.1.seconds))),
    ]
}

fn write_case<W: Write>(
    xml: &mut Writer<W>,
    file: &str,
    (step, report): Case,
    seen: &mut HashMap<String, usize>,
) -> io::Result<()> {
    // CI systems follow a test by its name, so that holds no line number, and is unique all the same.
    let mut name =
        step.name.as_ref().map_or_else(|| step.keyword.clone(), |name| format!("{} {name}", step.keyword));
    let uses = *seen.entry(name.clone()).and_modify(|uses| *uses += 1).or_insert(1);
    if uses > 1 {
        name += &format!(" ({uses})");
    }
    let attributes = [
        ("name", name),
        ("classname", file.to_owned()),
        ("file", file.to_owned()),
        ("line", step.place.line().to_string()),
        ("time", format!("{:.3}", report.seconds)),
    ];
    let outcome = report.problem.as_ref().map_or_else(|| plain_outcome(report), sentence);
    let fault = match report.status {
        Status::Error => Some("error"),
        Status::Skipped => Some("skipped"),
        _ => report.is_unexpected.then_some("failure"),
    };
    element(xml, "testcase", &attributes, |xml| {
        if let Some(fault) = fault {
            text(xml, fault, Some(&outcome), &format!("{}\n{}", step.place, step.place.text()))?;
        }
        let mut lines = vec![outcome];
        lines.extend(report.digest.map(|digest| format!("digest {digest}")));
        lines.extend(report.message.clone());
        lines.extend(report.warnings.iter().map(|warning| format!("warning: {}", sentence(warning))));
        lines.extend(report.vouchers.iter().map(|voucher| format!("on the word of {voucher}")));
        text(xml, "system-out", None, &lines.join("\n"))
    })
}

fn write_unread<W: Write>(xml: &mut Writer<W>) -> io::Result<()> {
    element(xml, "testsuite", &totals("filbert", &[], true), |xml| {
        element(
            xml,
            "testcase",
            &[("name", "read the scripts".into()), ("classname", "filbert".into())],
            |xml| text(xml, "error", Some("a script could not be read"), "The log of the run names it."),
        )
    })
}

fn element<W: Write>(
    xml: &mut Writer<W>,
    name: &str,
    attributes: &[(&str, String)],
    content: impl FnOnce(&mut Writer<W>) -> io::Result<()>,
) -> io::Result<()> {
    let start = attributes.iter().fold(xml.create_element(name), |start, (name, value)| {
        start.with_attribute((*name, &*printable(value)))
    });
    start.write_inner_content(content).map(drop)
}

fn text<W: Write>(xml: &mut Writer<W>, name: &str, message: Option<&str>, text: &str) -> io::Result<()> {
    let message = message.map(printable);
    let start =
        xml.create_element(name).with_attributes(message.as_deref().map(|message| ("message", message)));
    start.write_text_content(BytesText::new(&printable(text))).map(drop)
}

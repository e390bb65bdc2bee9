//! `filbert-verify`: what `filbert verify` does, as a program that links no prover.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::Parser;
use filbert_automata::{Budget, Clock};
use filbert_pack::{Limits, Pack};
use filbert_resolver::files::Disk;
use filbert_resolver::record::{Record, escaped, json_line, sentence, warning_sentence};
use filbert_resolver::{Report, ResolvedCommand, Status};
use filbert_verify::{Statement, Verifier};

/// Checks the certificates in a pack that `filbert pack` has made
#[derive(Parser)]
#[command(
    version,
    after_help = "Exit status: 0 if everything is proved and as expected, 1 if a sentence is proved to be not as\n\
    expected, 2 if anything is not proved."
)]
struct Args {
    /// The pack
    #[arg(value_name = "FILE.zip")]
    pack: PathBuf,
    /// Print one line of JSON for each command, and nothing else on standard output
    #[arg(long)]
    json: bool,
    /// Print each formula as it was understood, with all its parentheses, and the source of each operand
    #[arg(long, conflicts_with = "json")]
    formulas: bool,
    /// Make an error of any command whose check takes longer
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// Make an error of any command whose check needs more
    #[arg(long, value_name = "SIZE", value_parser = parse_size, default_value = "4G")]
    max_memory: u64,
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|time| !time.is_zero()).ok_or("expected a positive number of seconds")
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_uppercase();
    let text = text.trim_end_matches("IB").trim_end_matches('B');
    let scaled = |(unit, shift): (&str, u32)| {
        Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * (1u64 << shift) as f64)
    };
    let bytes = [("", 0), ("K", 10), ("M", 20), ("G", 30), ("T", 40)].into_iter().find_map(scaled);
    bytes.filter(|&bytes| bytes >= 0.0).map(|bytes| bytes as u64).ok_or("expected a size such as 300M or 8G")
}

#[derive(Debug)]
struct Stopwatch(Instant);

impl Clock for Stopwatch {
    fn now(&self) -> Duration {
        self.0.elapsed()
    }
}

fn main() -> ExitCode {
    ExitCode::from(run(&Args::parse()).unwrap_or_else(|error| match error.kind() {
        // What a shell reports of any program whose reader has gone.
        io::ErrorKind::BrokenPipe => 141,
        _ => {
            remark("error", &error.to_string());
            2
        }
    }))
}

fn run(args: &Args) -> io::Result<u8> {
    let clock: Arc<dyn Clock> = Arc::new(Stopwatch(Instant::now()));
    let (timeout, timer) = (args.timeout.unwrap_or(Duration::MAX), clock.clone());
    let limits =
        Limits::new(args.max_memory, move || Budget::unlimited().with_time_limit(timeout, timer.clone()));
    let pack = Pack::open(&Disk, &args.pack, limits).map_err(io::Error::other)?;
    let verifier = Verifier::new(pack).with_clock(clock);
    verifier.errors().iter().for_each(|error| remark("error", error));

    let (mut out, mut reports) = (io::stdout().lock(), Vec::new());
    for (command, report) in verifier.reports() {
        if args.json {
            out.write_all(json_line(&Record::new(command, &report))?.as_bytes())?;
        } else {
            let statement = args.formulas.then(|| Statement::of(verifier.resolution(), command));
            print_report(&mut out, command, &report, statement)?;
        }
        reports.push(report);
    }
    let status = verifier.exit_status(&reports);
    for difference in verifier.resolution().differences(&reports) {
        remark("not as in the baseline", &difference.to_string());
    }
    for path in verifier.assumptions().iter().map(|path| path.to_string_lossy()) {
        if args.json { remark("assumed", &path) } else { writeln!(out, "assumed: {}", escaped(&path))? }
    }
    if !args.json {
        let certified = reports.iter().filter(|report| report.certified).count();
        let passed = match reports.iter().filter(|report| report.is_excused()).count() {
            0 => "all is proved".to_owned(),
            count => format!("all is as in the pack's baseline, which has {count} FALSE, faulty or skipped"),
        };
        let conclusion = [&passed, "a sentence is NOT AS EXPECTED", "the pack is NOT PROVED"];
        writeln!(
            out,
            "commands: {}, certified: {certified}; {}",
            reports.len(),
            conclusion[usize::from(status)]
        )?;
    }
    Ok(status)
}

fn print_report(
    out: &mut impl Write,
    command: &ResolvedCommand,
    report: &Report,
    statement: Option<Statement>,
) -> io::Result<()> {
    let name = command.name.as_deref().unwrap_or(&command.keyword);
    writeln!(out, "{}", escaped(&format!("{}  {name}  {}", command.place, outcome(report))))?;
    let statement = statement.into_iter().flat_map(|it| it.formula.into_iter().chain(it.sources));
    let message = report.message.iter().flat_map(|message| message.lines()).map(|line| format!("> {line}"));
    statement.chain(message).try_for_each(|line| writeln!(out, "    {}", escaped(&line)))?;
    for warning in &report.warnings {
        remark("warning", &format!("{}: {}", command.place, warning_sentence(command, warning)));
    }
    report
        .problem
        .iter()
        .for_each(|problem| remark("error", &format!("{}: {}", problem.place, sentence(problem))));
    Ok(())
}

fn outcome(report: &Report) -> String {
    let mut text = match (report.status, report.states) {
        (Status::True | Status::False, _) => report.status.as_str().to_uppercase(),
        (_, Some(1)) => "1 state".to_owned(),
        (_, Some(states)) => format!("{states} states"),
        (status, None) => status.as_str().to_owned(),
    };
    if report.is_unexpected {
        text += ", not as expected";
    } else if report.is_excused() {
        text += ", as in the baseline";
    }
    for (name, binding) in &report.witness {
        text += &format!("  {name} = {}", binding.decimal.clone().unwrap_or(format!("{:?}", binding.digits)));
    }
    text
}

/// If standard error is gone, there is nowhere to say so.
fn remark(label: &str, text: &str) {
    _ = writeln!(io::stderr(), "{label}: {}", escaped(text));
}

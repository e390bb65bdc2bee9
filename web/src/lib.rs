//! `filbert::Session` for the page's worker. Reports cross to JavaScript as JSON, in the form of `page/types.d.ts`.

use std::path::Path;

use filbert::files::Memory;
use filbert::record::Record;
use filbert::{Command, Excerpt, Options, Report, Session, Statement};
use serde_json::json;
use wasm_bindgen::prelude::*;

/// A module's memory ends at 4 GiB, and never shrinks.
const MOST_BYTES: u64 = 1 << 30;
const MOST_DRAWINGS: usize = 100;
const MOST_DRAWN_STATES: u64 = 24;
const PACK: &str = "pack.zip";

#[wasm_bindgen]
extern "C" {
    /// Hears of each result as it comes.
    #[wasm_bindgen(
        typescript_type = "{ report(json: string): void; drawing(position: number, svg: string): void }"
    )]
    pub type Listener;

    #[wasm_bindgen(method)]
    fn report(this: &Listener, json: &str);

    #[wasm_bindgen(method)]
    fn drawing(this: &Listener, position: usize, svg: &str);
}

fn tell(listener: &Listener, command: &Command, report: &Report, statement: Option<Statement>) {
    let fields = json!({
        "record": Record::new(command, report),
        "unexpected": report.is_unexpected,
        "problem": report.problem.as_ref().map(Excerpt::from),
        "warnings": Vec::from_iter(report.warnings.iter().map(Excerpt::from)),
        "formula": statement.and_then(|statement| statement.formula),
    });
    listener.report(&fields.to_string());
}

fn open(files: Memory) -> Result<Session, JsError> {
    Ok(Session::open(Options::new().files(files).max_memory(MOST_BYTES))?)
}

/// Checks one script again and again, and computes only what each edit has changed.
#[wasm_bindgen]
#[derive(Default)]
pub struct Prover {
    files: Memory,
    session: Option<Session>,
}

#[wasm_bindgen]
impl Prover {
    /// With no library files.
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file beside the script, such as `Word Automata Library/W.txt`.
    pub fn add_file(&mut self, path: &str, contents: &[u8]) {
        self.files.insert(path, contents);
        self.session = None;
    }

    /// Runs `script` as the file `name`, and then draws its small automata. It gives how the run ended.
    pub fn check(&mut self, name: &str, script: &str, listener: &Listener) -> Result<String, JsError> {
        let session = match &mut self.session {
            Some(session) => session,
            none => none.insert(open(self.files.clone())?),
        };
        let mut reader = session.reader();
        reader.add_stream(name, script.as_bytes());
        let run =
            session.execute(reader.finish(), |command, report| tell(listener, command, report, None))?;

        let is_small = |&position: &usize| {
            run.reports()[position].states.is_some_and(|states| states <= MOST_DRAWN_STATES)
        };
        for position in (0..run.reports().len()).filter(is_small).take(MOST_DRAWINGS) {
            if let Ok(svg) = session.result(&run, position).and_then(|automaton| automaton.svg()) {
                listener.drawing(position, &svg);
            }
        }
        let scripts = run.scripts();
        let unrun =
            scripts.warnings().iter().map(|warning| format!("{}: {}", warning.place, warning.message));
        let errors = Vec::from_iter(scripts.errors().iter().cloned().chain(unrun));
        Ok(json!({"passed": run.is_as_expected(), "errors": errors, "assumed": []}).to_string())
    }
}

/// Checks the certificates of a pack, with the checker alone. It gives how that ended.
#[wasm_bindgen]
pub fn verify(pack: &[u8], listener: &Listener) -> Result<String, JsError> {
    let verifier = open(Memory::from_iter([(PACK, pack)]))?.verifier(Path::new(PACK))?;
    let told = |(command, report): (&Command, Report)| {
        tell(listener, command, &report, Some(Statement::of(verifier.resolution(), command)));
        report
    };
    let reports: Vec<Report> = verifier.reports().map(told).collect();
    let assumed = Vec::from_iter(verifier.assumptions().iter().map(|path| path.to_string_lossy()));
    Ok(json!({"passed": verifier.exit_status(&reports) == 0, "errors": verifier.errors(), "assumed": assumed}).to_string())
}

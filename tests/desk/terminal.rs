//! The prompt, colour and progress on a pseudo-terminal, and the prompt on a pipe.

use std::process::Command;

use rexpect::session::{PtySession, spawn_command};

use crate::folder::{ENDLESS, Folder, assert_holds};

fn on_terminal(command: Command) -> PtySession {
    spawn_command(command, Some(120_000)).unwrap()
}

/// Types `keys` once the editor is waiting, and gives what is printed before `answer`.
fn ask(prompt: &mut PtySession, keys: &str, answer: &str) -> String {
    const BRACKETED_PASTE_ON: &str = "\u{1b}[?2004h";
    prompt.exp_string(BRACKETED_PASTE_ON).unwrap();
    prompt.send(keys).unwrap();
    prompt.flush().unwrap();
    prompt.exp_string(answer).unwrap()
}

#[test]
fn the_prompt_edits_completes_remembers_and_saves() {
    let folder = Folder::new();
    let mut prompt = on_terminal(folder.command(&[]));
    ask(&mut prompt, "help reg\r", "0*10*");
    ask(&mut prompt, "def multiple \"Ek\r", "\n");
    assert_holds(&ask(&mut prompt, "n=3*k\";\r", "multiple: 3 states"), "[Walnut]$ ... ");
    ask(&mut prompt, "eval \"$mul\t(7)\";\r", "FALSE");
    ask(&mut prompt, "\u{1b}[A\r", "FALSE");
    ask(&mut prompt, "eval \"x=\";\r", "expected a term");
    ask(&mut prompt, "save kept.txt\r", "saved 3 commands");
    ask(&mut prompt, "exit\r", "\n");
    prompt.exp_eof().unwrap();
    let saved = folder.run(&["check", "kept.txt", "--json"]);
    assert_eq!(saved.assert_statuses("automaton false false").status, Some(0));
    assert_eq!(saved.column("cached"), "true true true");

    let mut later = on_terminal(folder.command(&["repl"]));
    ask(&mut later, "\u{1b}[A\u{1b}[A\r", "cannot save to `kept.txt`");
    ask(&mut later, "\u{4}", "\n");
    later.exp_eof().unwrap();
}

#[test]
fn control_c_stops_a_command_and_keeps_the_definitions() {
    let folder = Folder::new();
    let mut prompt = on_terminal(folder.command(&["repl"]));
    ask(&mut prompt, "def endless \"n=4\";\r", "states");
    ask(&mut prompt, &format!("{ENDLESS}\r"), "prompt:2 endless");
    prompt.send_control('c').unwrap();
    prompt.exp_string("stopped").unwrap();
    ask(&mut prompt, "eval \"half typed\u{3}", "\n");
    ask(&mut prompt, "eval \"$endless(4)\";\r", "TRUE");
}

/// As Jupyter's kernel for Walnut does: it sends a line, drops its echo, and waits for the prompt.
#[test]
fn a_program_gets_one_prompt_for_each_line() {
    let folder = Folder::new();
    let mut in_kernel = folder.command(&["--global-session"]);
    in_kernel.env("JPY_PARENT_PID", "1");
    for command in [folder.command(&["-Xmx16g", "-jar", "walnut.jar"]), in_kernel] {
        let mut prompt = on_terminal(command);
        prompt.exp_string("[Walnut]$ ").unwrap();
        let mut answer = |line: &str| {
            prompt.send_line(line).unwrap();
            prompt.exp_string("[Walnut]$ ").unwrap()
        };
        let long = format!("\t{} & n=5", ["n>1"; 100].join(" & "));
        let answers = ["# five", "def five \"", &long, "", "\";", "eval \"$five(5)\";"].map(&mut answer);
        assert_eq!(answers, ["", "", "", "", "five: 4 states\r\n", "TRUE\r\n"]);
        answer("eval \"half typed");
        prompt.send_control('c').unwrap();
        prompt.exp_string("[Walnut]$ ").unwrap();
        prompt.send_line("eval \"$five(6)\";").unwrap();
        assert_eq!(prompt.exp_string("[Walnut]$ ").unwrap(), "FALSE\r\n");
        std::fs::remove_file(folder.path("Result/five.gv")).unwrap();
    }
}

#[test]
fn colour_needs_a_terminal_and_no_objection() {
    let folder = Folder::with("eval a \"0=0\"; eval b \"0=\";");
    let has_colour = |text: String| text.contains("\u{1b}[0m");
    let shown = |command| on_terminal(command).exp_eof().unwrap();
    assert!(has_colour(shown(folder.command(&["check", "s.txt"]))));
    let mut plain = folder.command(&["check", "s.txt"]);
    plain.env("NO_COLOR", "1");
    let plain = shown(plain);
    assert_holds(&plain, "2 commands: 1 TRUE, 1 error (0 computed, 1 known");
    assert!(!has_colour(plain));
    let piped = folder.run(&["check", "s.txt"]);
    assert!(!(piped.stdout + &piped.stderr).contains('\u{1b}'));
}

#[test]
fn piped_commands_run_as_in_walnut() {
    let folder = Folder::new();
    folder.write("Command Files/lemma.txt", "def two \"n=2\";");
    let input = "load lemma.txt;\n# a comment:\neval a \"$two(\n2)\":\ndef two \"x=\";\neval \"$two(2)\";\neval \"An n<7\";\nexit;\neval \"0=0\";\n";
    let wide: Vec<u8> = input.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (arguments, input) in [(&[][..], input.as_bytes()), (&["repl"], &wide)] {
        let run = folder.pipe(arguments, input);
        let answers: Vec<&str> = run.stdout.lines().skip(1).collect();
        assert_eq!(
            answers,
            ["TRUE", "skipped: it needs `two`, which has no result (-:5)", "FALSE  counterexample: n = 7"]
        );
        assert_holds(&run.stderr, "-:5:");
        assert_eq!(run.status, Some(0));
    }
    folder.pipe(&["repl", "--out", "."], "def a \"x=1\";");
    assert_holds(&folder.read("Automata Library/a.txt"), "msd_2");
}

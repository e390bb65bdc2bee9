//! Input, flags and habits that come from Walnut.

use crate::folder::{Folder, assert_holds};

const ONE: &str = "msd_2\n0 0\n0 -> 0\n1 -> 1\n1 1\n";

#[test]
fn join_gives_an_automaton_unless_an_operand_is_a_word() {
    let script = r#"def a "x=1"; def b "x>5"; join both a[x] $b[y]; eval "Ax,y $both(x,y) <=> (x=1 | y>5)";
        join W b[x] T[x]; eval "Ax W[x]=@1 <=> (x>5 | T[x]=@1)"; eval "Ex $W(x)";"#;
    let statuses = "automaton automaton automaton true automaton true error";
    Folder::new().check(script, &[]).assert_statuses(statuses);
}

#[test]
fn a_failed_join_hides_the_file_of_its_name() {
    let folder = Folder::new();
    folder.write("Automata Library/j.txt", ONE);
    folder
        .check(r#"def a "x=1"; join j a[x] missing[x]; eval "$j(1)";"#, &[])
        .assert_statuses("automaton error skipped");
}

#[test]
fn image_reads_bare_digits_as_their_base() {
    let folder = Folder::new();
    let script = r#"alphabet W {0,1,2} MW; morphism m "0->01 1->10"; image V m W;
        eval "?msd_3 An V[2*n]=MW[n] & V[2*n+1]!=MW[n]";
        morphism swap "0->1 1->0"; image U swap W; eval "?msd_3 An U[n]!=MW[n]"; describe U;
        reg r {0,2} "2*"; combine G r; image H m G;"#;
    let run = folder.check(script, &[]);
    run.assert_statuses("automaton done automaton true done automaton true done automaton automaton error");
    assert_holds(&run.rows()[7]["message"].to_string(), "msd_3");
    assert_holds(&run.column("message"), "the digits of a base");
}

#[test]
fn the_built_in_morphisms_fix_their_words() {
    let script = r#"image U T T; promote B gam; eval "An U[n]=T[n] & B[n]=B4[n]";"#;
    Folder::new().check(script, &[]).assert_statuses("automaton automaton true");
}

#[test]
fn white_space_in_a_class_parts_its_digits() {
    let folder = Folder::new();
    let script = "reg a msd_12 \"0* [1 1]\"; reg b msd_12 \"0*[ 11 ]\"; reg c msd_12 \"0*[1\n 0]\"; reg d msd_12 \"0* 1 1\";
        eval \"?msd_12 An ($a(n) <=> n=1) & ($b(n) <=> n=11) & ($c(n) <=> n<2) & ($d(n) <=> n=13)\";";
    let run = folder.check(script, &[]);
    run.assert_statuses("automaton automaton automaton automaton true");
    assert_eq!(
        run.rows()[..4].iter().map(|row| row["warnings"].to_string()).collect::<String>(),
        "[]".repeat(4)
    );
    let doubtful = folder.check(r#"reg a msd_2 "[01]"; reg b {-1,0,1} "[0 -1]"; reg c lsd_12 "[^10]";"#, &[]);
    for (row, advice) in doubtful.rows().iter().zip(["`[0|1]`", "`[-1]`", "`[10]`"]) {
        assert_holds(&row["warnings"].to_string(), advice);
    }
}

#[test]
fn help_takes_groups_commands_and_hints() {
    let folder = Folder::new();
    for (topic, part) in [
        ("", "[strategy]"),
        ("Automata", "concat"),
        ("walnut", "load"),
        ("Morphisms And Word Automata", "promote"),
        ("Morphisms promote", "promote NAME"),
        ("Metacommands", "[earlyExistTermination]"),
        ("Metacommands export", "[export N"),
        ("[export]", "[export N"),
        ("export", "export [$]SOURCE"),
        ("strategy", "[strategy N"),
    ] {
        assert_holds(
            &folder.check(&format!("help {topic};"), &[]).assert_statuses("done").column("message"),
            part,
        );
    }
    folder.check("help Nothing reg; help Automata nothing;", &[]).assert_statuses("error error");
}

#[test]
fn hints_change_no_verdict() {
    let script = "[strategy * BRZ] [ earlyExistTermination ]\neval \"Ex T[x]=@2\"::\n[earlyExistTermination 1] eval \"0=0\";";
    Folder::new().check(script, &[]).assert_statuses("false error");
}

#[test]
fn each_named_result_is_drawn_unless_it_is_large() {
    let folder = Folder::new();
    let script = r#"def large "x=1"; def five "n=5"; reverse BACK RS; eval yes "0=0"; draw T; draw phin;"#;
    assert_eq!(folder.check(script, &["--out", "."]).status, Some(0));
    for name in ["large", "five", "BACK", "yes", "T", "phin"] {
        assert_holds(&folder.read(&format!("Result/{name}.gv")), "start -> 0");
    }
    let large = r#"reg large msd_200 msd_200 ".*";"#;
    assert_eq!(folder.check(large, &["--out", "."]).column("warnings"), "[]");
    let note = folder.read("Result/large.gv");
    assert!(
        note.starts_with("digraph") && note.contains("export $large GV;") && !note.contains("->"),
        "{note}"
    );
    for asked in [format!("{large} export $large GV;"), format!("[export * GV] {large}")] {
        folder.write("Result/large.gv", "");
        folder.check(&asked, &["--out", "."]);
        assert_holds(&folder.read("Result/large.gv"), "[199,199]");
    }
}

#[test]
fn no_word_is_written_as_ba() {
    let folder = Folder::new();
    let run = folder.check("export VTM BA; [export * BA] reverse BACK VTM;", &["--out", "."]);
    assert_holds(&run.assert_statuses("error automaton").column("warnings"), "BA has no outputs");
    assert!(!folder.path("Result/VTM.ba").exists() && !folder.path("Result/BACK.ba").exists());
}

#[test]
fn a_session_folder_takes_the_results_and_gives_them_back() {
    let folder = Folder::new();
    folder.write("home/Automata Library/one.txt", ONE);
    folder.write("Automata Library/outside.txt", ONE);
    let flags = ["--home-dir=home", "--session-dir", "kept/today"];
    let first = folder.pipe(&flags, "def one \"$one(n-1)\";\neval \"$outside(1)\";\n");
    assert_holds(&first.stderr, "no automaton `outside`");
    assert_eq!(folder.read("home/Automata Library/one.txt"), ONE);
    assert_eq!(folder.pipe(&flags, "eval \"$one(2)\";").stdout, "TRUE\n");

    folder.pipe(&["--no-store", "--global-session", "--home-dir=home"], "def two \"n=2\";");
    assert_holds(&folder.read("home/Automata Library/two.txt"), "msd_2");
    assert_holds(&folder.read("home/Result/two.gv"), "digraph");
    let lost = folder.run(&["--home-dir=nowhere"]);
    assert!(lost.status == Some(2) && lost.stderr.contains("nowhere"));
}

#[test]
fn a_lone_script_is_loaded_and_a_misspelt_subcommand_is_not() {
    let folder = Folder::new();
    folder.write("Command Files/my five.txt", "def five \"n=5\";");
    let run = folder.pipe(&["my five.txt"], "eval \"$five(5)\";\neval \"x=\";");
    assert!(run.stdout.ends_with("TRUE\n") && run.stderr.contains("-:2:"), "{}{}", run.stdout, run.stderr);
    folder.write("Command Files/ends.txt", "exit;");
    assert!(!folder.pipe(&["ends.txt"], "eval \"0=0\";").stdout.contains("TRUE"));
    for (arguments, part) in [
        (&["missing.txt"][..], "there is no script `missing.txt`"),
        (&["chekc"], "'check'"),
        (&["chekc", "my five.txt"], "'check'"),
        (&["--global-session", "check"], "there is no script `check`"),
    ] {
        let run = folder.run(arguments);
        assert_eq!(run.status, Some(2));
        assert_holds(&run.stderr, part);
    }
}

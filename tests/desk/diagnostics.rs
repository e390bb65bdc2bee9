//! Errors and warnings as a user reads them.

use crate::folder::Folder;

fn complaints(script: &str) -> String {
    Folder::with(script).run(&["check", "s.txt"]).stderr.replace('\\', "/")
}

#[test]
fn syntax_errors() {
    insta::assert_snapshot!(complaints(
        r#"eval a "An n<n+1 &";
evall b "0=0";
def c "Ex (x<y<z)";
def d "?msd_fib Ei
  F[i]=@1 & 2i=n";
reg e "0*";
def f "x=-1";
def g “x ∈ y”;
morphism h "0->110->0";
def i "EVEN[n]=@1";
def j "x=1"
def k "(x=1]";
"#
    ));
}

#[test]
fn unknown_names() {
    insta::assert_snapshot!(complaints(
        r#"def square "Ek n=4*k";
eval a "$sqaure(4)";
eval b "$T(4)";
eval c "square[4]=@1";
eval d "?msd_fibb 0=0";
load lemmas.txt;
"#
    ));
}

#[test]
fn wrong_arguments() {
    insta::assert_snapshot!(complaints(
        r#"def less "x<y";
eval a "An $less(n)";
eval b "T[1][2]=@0";
eval c "Ex,y x=z";
"#
    ));
}

#[test]
fn warnings() {
    insta::assert_snapshot!(complaints(
        r#"def a "x=1 | x=2 & y=3";
def b "x=1 => y=1 => z=1";
eval c "Ix x<y";
eval d "Alen len>=0 & lne>=0";
# expect: false
def e "x=1";
"#
    ));
}

#[test]
fn escape_codes_in_a_script_or_its_name_stay_text() {
    let folder = Folder::new();
    let hostile = "\u{1b}[2J\u{9b}31m\u{7}\u{202e}<b>";
    let name = if cfg!(unix) { format!("{hostile}\n.txt") } else { "s.txt".into() };
    folder.write(
        &name,
        format!(
            "eval a \"x={hostile}\"; # {hostile}\nload {hostile};\nreg r 2 \"{hostile}\";\ndef b \"x=1\";"
        ),
    );
    for arguments in
        [&["check", &name][..], &["check", &name, "--json"], &["show", &name, "a"], &["check", hostile]]
    {
        let run = folder.run(arguments);
        let printed = run.stdout + &run.stderr;
        assert!(printed.contains("<b>"), "{printed:?}");
        assert!(!printed.contains(['\u{1b}', '\u{9b}', '\u{7}', '\u{202e}']), "{printed:?}");
    }
    assert_eq!(folder.run(&["check", &name, "--json"]).rows()[0]["file"], name);
    for format in ["svg", "dot", "tikz"] {
        let drawing = folder.run(&["show", &name, "b", "--format", format]).stdout;
        assert!(!drawing.is_empty() && !drawing.contains("<b>"));
    }
}

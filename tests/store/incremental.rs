//! `check --only` and `why`.

use super::*;

fn states(team: &Team, name: &str) -> Vec<String> {
    let lines = team.ok(&format!("why paper.txt {name} --json")).lines();
    lines.iter().map(|line| format!("{} {}", line["name"], line["state"]).replace('"', "")).collect()
}

#[test]
fn only_runs_what_a_command_needs() {
    let team = Team::new();
    assert_eq!(team.ok("check paper.txt --json --only covered").computed(), ["even", "odd", "covered"]);
    assert_eq!(team.stats()["records"], 3);
    assert_eq!(
        team.ok("check paper.txt --json --only fibonacci --only all_even").computed(),
        ["all_even", "fibonacci"]
    );
    team.run("check paper.txt --only coverd").exits(2).warns("did you mean `covered`");
}

#[test]
fn only_follows_redefinitions_macros_morphisms_and_systems() {
    let team = Team::new();
    let script = r##"
        def f "n=1":
        def f "$f(n-1)":
        eval unrelated "$missing(n)":
        macro is "$f(%0)":
        morphism flip "0->01 1->10":
        promote W flip:
        ost pell [0 2] [2]:
        def spare "n=7":
        eval goal "#is(2) & W[1]=@1 & (?msd_pell Ex x=3)":
        def f "n=5":
    "##;
    team.write("more.txt", script);
    let checked = team.ok("check more.txt --json --only goal");
    assert_eq!(checked.names(|_| true), ["f", "f", "is", "flip", "W", "pell", "goal"]);
    assert_eq!(checked.names(|line| line["status"] == "true"), ["goal"]);
    assert_eq!(team.ok("check more.txt --json --only f").lines().len(), 3);

    team.write("more.txt", script.replace("n=1", "n="));
    assert_eq!(
        team.run("check more.txt --json --only goal").exits(2).names(|line| line["status"] == "error"),
        ["f"]
    );
}

#[test]
fn why_traces_a_change_to_what_it_reaches() {
    let team = Team::author();
    assert_eq!(states(&team, "covered"), ["even known", "odd known", "covered known"]);
    team.ok("why paper.txt covered").says("known: TRUE").says("something else: `even`, `odd`.");

    team.write("paper.txt", PAPER.replace("n=2*k", "n=3*k"));
    assert_eq!(states(&team, "covered"), ["even due", "odd waiting", "covered waiting"]);
    assert_eq!(team.stats()["records"], 7, "asking why computes nothing");
    team.ok("check paper.txt --only even");
    team.ok("why paper.txt odd").says("will run: the store knows it only with another `even`");
    team.run("why paper.txt nothing").exits(2).warns("`nothing`");
}

#[test]
fn why_names_library_files_and_unused_records() {
    let (a, b) = (Team::author(), Team::new());
    a.write("Automata Library/zero.txt", "msd_2\n0 1\n0 -> 0\n");
    a.write("more.txt", "eval exists \"En $zero(n) & T[n]=@0\":");
    a.ok("check more.txt");
    a.write("Automata Library/zero.txt", "msd_2\n0 1\n1 -> 0\n0 -> 0\n");
    a.ok("why more.txt exists").says("zero.txt").says("built in").says("only with another `zero`");

    a.mail(&b, "a.bundle");
    b.ok("store import a.bundle");
    b.ok("why paper.txt even").says(&format!("the answer of {} is unused (untrusted)", a.key()));
}

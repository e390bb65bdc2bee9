//! `filbert count`, against known sequences and against counting one solution at a time.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::script::filbert;
use crate::systems::{NAMES, System};

/// The exit status, standard output and standard error of a subcommand on `script`.
pub(crate) fn run_on(script: &str, subcommand: &str, arguments: &str) -> (i32, String, String) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("s.txt"), script).unwrap();
    let mut command = filbert(folder.path());
    let output =
        command.args([subcommand, "s.txt", "--no-store"]).args(arguments.split(' ')).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn count(script: &str, arguments: &str) -> Value {
    let (_, out, error) = run_on(script, "count", &format!("{arguments} --json"));
    serde_json::from_str(&out).unwrap_or_else(|_| panic!("{script} {arguments}: {error}"))
}

const FIRST_OCCURRENCES: &str = r#"def same "At t<n => T[i+t]=T[j+t]"; def first "Aj j<i => ~$same(i,j,n)";"#;

#[test]
fn thue_morse_has_its_known_factor_complexity() {
    let terms = &count(FIRST_OCCURRENCES, "first --by n --terms 9")["terms"];
    assert_eq!(*terms, json!(["1", "2", "4", "6", "10", "12", "16", "20", "22"]));
    // At 2^a + 1 the complexity is 3·2^a.
    let far = count(FIRST_OCCURRENCES, &format!("first --by n --terms 1 --from {}", (1u128 << 100) + 1));
    assert_eq!(far["terms"], json!([(3u128 << 100).to_string()]));
    assert_eq!(run_on(FIRST_OCCURRENCES, "count", "first --by n --terms 2 --from 3").1, "3 6\n4 10\n");
}

#[test]
fn counts_are_exact_in_every_system_and_direction() {
    // Solutions may be longer than n, and there are infinitely many where n is 5.
    let solutions = |n: i64| (0..=2 * n).filter(|&x| x != 3).map(|x| (0..=x.min(1)).count()).sum::<usize>();
    let expected: Vec<String> =
        (0..12).map(|n| if n == 5 { "inf".into() } else { solutions(n).to_string() }).collect();
    for system in NAMES.iter().flat_map(|&name| [true, false].map(|msd| System { name, msd })) {
        if system.files().is_empty() {
            let formula = "x>=0 & y>=0 & y<=1 & y<=x & x!=3 & (x<=2*n | n=5)";
            let script = format!("{}\ndef f \"?{system} {formula}\";", system.preamble().unwrap_or_default());
            assert_eq!(count(&script, "f --by n --terms 12")["terms"], json!(expected), "{system}");
        }
    }
}

#[test]
fn equality_of_counts_is_decided_for_all_values() {
    let script = r#"def first "?msd_fib Aj j<i => Et t<n & F[i+t]!=F[j+t]";
        def successor "?lsd_fib i<=n";
        def almost "?msd_fib i<=n & (n!=1000000 | i>0)";
        def endless "?msd_fib i<=n | n=77";"#;
    assert_eq!(run_on(script, "count", "first --by n --equals successor").0, 0);
    let (status, out, _) = run_on(script, "count", "first --by n --equals almost");
    assert_eq!(
        (status, &out[..]),
        (1, "the counts differ first at n = 1000000: first has 1000001, and almost has 1000000\n")
    );
    assert_eq!(
        count(script, "first --by n --equals endless")["difference"],
        json!({"at": "77", "counts": ["78", "inf"]})
    );
}

#[test]
fn the_minimal_representation_has_the_known_rank_and_the_same_values() {
    let rank = |script, name| {
        count(script, &format!("{name} --by n --minimize"))["representation"]["start"]
            .as_array()
            .unwrap()
            .len()
    };
    assert_eq!(rank(r#"def f "i<n";"#, "f"), 2);
    assert_eq!(rank(r#"def f "i<n & j<n";"#, "f"), 3);
    assert_eq!(rank(r#"def f "i<n & i>n";"#, "f"), 0);

    let counts = count(FIRST_OCCURRENCES, "first --by n --minimize --terms 40");
    let number = |entry: &Value| {
        let (above, below) =
            entry.as_str().unwrap().split_once('/').unwrap_or((entry.as_str().unwrap(), "1"));
        above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap()
    };
    let vector = |entries: &Value| entries.as_array().unwrap().iter().map(number).collect::<Vec<f64>>();
    let representation = &counts["representation"];
    for n in 0..40 {
        let mut column = vector(&representation["end"]);
        let dot =
            |row: &Value, column: &[f64]| vector(row).iter().zip(column).map(|(a, b)| a * b).sum::<f64>();
        for digit in (System { name: "2", msd: true }).digits(n) {
            let rows = representation["matrices"][digit as usize][1].as_array().unwrap();
            column = rows.iter().map(|row| dot(row, &column)).collect();
        }
        assert!(
            (dot(&representation["start"], &column) - number(&counts["terms"][n as usize])).abs() < 1e-6,
            "{n}"
        );
    }
}

#[test]
fn hundreds_of_states_are_minimized_and_compared() {
    let script = r#"def ways "101*i+211*j+293*k=n"; def swapped "293*i+101*j+211*k=n";
        def fewer "101*i+211*j+293*k=n & i!=70"; def pairs "i+j<n & (Ek i=13*k) & (Ek j=17*k+1)";"#;
    for (name, rank) in [("ways", 605), ("pairs", 31)] {
        let counts = count(script, &format!("{name} --by n --minimize"));
        assert_eq!(counts["representation"]["start"].as_array().unwrap().len(), rank);
    }
    assert_eq!(count(script, "ways --by n --equals swapped")["equal"], true);
    assert_eq!(count(script, "ways --by n --equals fewer")["difference"]["at"], "7070");
    let (status, _, error) = run_on(script, "count", "ways --by n --minimize --max-memory 20M");
    assert!(status == 2 && error.matches("ran out of memory").count() == 1, "{error}");
}

#[test]
fn what_cannot_be_counted_is_an_error_with_its_cause() {
    let script = r#"reg unpadded msd_2 msd_2 "[1,1]"; reg invalid msd_fib "0*11"; reg bare {0,1} "0*1";
        def mixed "n=1 & (?lsd_2 i=1)"; def f "i<n"; def g "?msd_3 i<n"; def closed "1=1";"#;
    for (arguments, cause) in [
        ("unpadded --by 1", "padded with zeros"),
        ("invalid --by 1", "not valid"),
        ("bare --by 1", "no number system"),
        ("mixed --by n", "some tracks are msd"),
        ("f --by m", "the variables of `f` are i, n"),
        ("f --by n --from -1", "-1 cannot be written in msd_2"),
        ("f --by n --equals g", "msd_2 and the other in msd_3"),
        ("f --by n --terms 1000000 --timeout 0.05", "ran out of time"),
        ("f --by n --terms 1000001", "not in 0..=1000000"),
        ("closed --by n", "is a verdict"),
    ] {
        let (status, _, error) = run_on(script, "count", arguments);
        assert!(status == 2 && error.matches(cause).count() == 1, "{arguments}: {error}");
    }
}

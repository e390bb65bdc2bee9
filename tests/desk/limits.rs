//! Past a limit, one command is a clear error and the next still runs. Each test caps memory and processor time.

use crate::folder::{ENDLESS, FILBERT, Folder, Run, assert_holds};

fn capped(folder: &Folder, script: &str, flags: &[&str]) -> Run {
    folder.write("s.txt", script);
    let mut shell = folder.program("sh");
    shell.args(["-c", "ulimit -d 3000000; ulimit -t 120; exec \"$@\"", "sh", FILBERT]);
    shell.args(["check", "s.txt", "--json", "--no-store", "--jobs", "2"]).args(flags).output().unwrap().into()
}

#[track_caller]
fn assert_refused(commands: &str, flags: &[&str], cause: &str) {
    let run = capped(&Folder::new(), &format!("{commands}\neval after \"0=0\";"), flags);
    assert!(run.column("status").ends_with("error true"), "{:.2000}{}", run.stdout, run.stderr);
    assert_holds(&run.column("message"), cause);
    assert!(run.stdout.len() < 20_000);
}

#[test]
fn nesting() {
    for (open, close) in [("(", ")"), ("~", ""), ("Ex ", ""), ("T[", "]=@0"), ("$f(", ")")] {
        let formula = format!("{}x=0{}", open.repeat(200_000), close.repeat(200_000));
        assert_refused(&format!("def deep \"{formula}\";"), &[], "limit of 1000");
    }
    let deep = format!("eval \"Ex {}x=0{}\";", "x>=0 & (".repeat(999), ")".repeat(999));
    capped(&Folder::new(), &deep, &[]).assert_statuses("true");
}

#[test]
fn a_long_line_gives_a_short_message() {
    let folder = Folder::with(&format!("def deep \"{}\";", "(".repeat(200_000)));
    assert!(folder.run(&["check", "s.txt"]).stderr.len() < 1_000);
}

#[test]
fn long_chains_are_not_nesting() {
    let chain =
        |link: fn(u32) -> String, operator: &str| (0..3_000).map(link).collect::<Vec<_>>().join(operator);
    let (any, all) = (chain(|k| format!("x={}", k % 50), "|"), chain(|k| format!("x!={}", k % 50), "&"));
    let sum = chain(|_| "1".into(), "+");
    let script = format!("eval \"Ax x<50 <=> {any}\"; eval \"Ax x>=50 <=> {all}\"; eval \"{sum}=3000\";");
    capped(&Folder::new(), &script, &[]).assert_statuses("true true true");
}

#[test]
fn macros() {
    assert_refused("macro m \"#m() & #m()\"; eval \"#m()\";", &[], "limit of 100");
    assert_refused("macro m \"#m(%0%0)\"; eval \"#m(x)\";", &[], "limit of 16 MiB");
    let padding = " ".repeat(200);
    let doubling: String =
        (0..40).map(|k| format!("macro m{} \"#m{k}(){padding}#m{k}()\";", k + 1)).collect();
    assert_refused(&format!("macro m0 \"\"; {doubling} eval \"#m40()\";"), &[], "limit of 16 MiB");
}

#[test]
fn bases_constants_and_tracks() {
    assert_refused("eval \"?msd_12345678901234567890 x=1\";", &[], "from 2 to 65536");
    assert_refused("convert B msd_65537 T;", &[], "from 2 to 65536");
    assert_refused(&format!("eval \"x={}\";", "7".repeat(1_000_001)), &[], "limit of 1000000");
    assert_refused(&format!("reg wide {} \"()\";", "msd_2 ".repeat(64)), &[], "2^63");
}

#[test]
fn loads() {
    let folder = Folder::new();
    for depth in 0..70 {
        folder.write(&format!("deep{depth}.txt"), format!("load deep{}.txt;", depth + 1));
    }
    for depth in 0..40 {
        folder.write(&format!("wide{depth}.txt"), format!("load wide{0}.txt; load wide{0}.txt;", depth + 1));
    }
    folder.write("wide40.txt", "");
    for (first, cause) in [("deep0", "limit of 64"), ("wide0", "limit of 10000")] {
        let run = capped(&folder, &format!("load {first}.txt; eval \"0=0\";"), &[]);
        assert!(run.column("status").ends_with("error true"));
        assert_holds(&run.column("message"), cause);
    }
}

#[test]
fn file_sizes() {
    let folder = Folder::new();
    folder.write("Automata Library/huge.txt", "");
    for (file, size) in [("huge.txt", 257 << 20), ("Automata Library/huge.txt", 5 << 30)] {
        std::fs::File::create(folder.path(file)).unwrap().set_len(size).unwrap();
    }
    let run = capped(&folder, "load huge.txt; star s huge; eval \"0=0\";", &[]);
    assert_holds(&run.assert_statuses("error error true").column("message"), "limit of 256 MiB");
    assert_holds(&run.column("message"), "limit of 4096 MiB");
}

#[test]
fn memory() {
    let of_2_to_the_40_states = format!("reg huge msd_2 \".*1{}\";", ".".repeat(39));
    assert_refused(&of_2_to_the_40_states, &["--max-memory", "300M"], "out of memory");
}

#[test]
fn time() {
    assert_refused(ENDLESS, &["--timeout", "1"], "out of time on `x=987654321*y`");
    assert_refused("def huge \"x=987654321987*y\";", &["--timeout", "2"], "on `x=987654321987*y`");
}

#[test]
fn reading_counts_against_memory() {
    let flags = ["--max-memory", "20M"];
    let long = format!("def long \"{}x=1\";", "x=1&".repeat(50_000));
    assert_refused(&long, &flags, "reading the formula ran out of memory");
    let macros = format!("macro a \"{}\"; def long \"{}x=1\";", "x=1&".repeat(300), "#a()".repeat(300));
    assert_refused(&macros, &flags, "reading the formula ran out of memory");
    assert_refused(&format!("macro a \"0=0\"; eval \"#a({})\";", ",".repeat(10_000)), &[], "limit of 10000");

    let folder = Folder::new();
    for file in ["big.txt", "Automata Library/big.txt"] {
        folder.write(file, "");
        std::fs::File::create(folder.path(file)).unwrap().set_len(100 << 20).unwrap();
    }
    let run = capped(&folder, "load big.txt; star s big; eval \"0=0\";", &flags);
    let messages = run.assert_statuses("error error true").column("message");
    assert_eq!(messages.matches("reading it ran out of memory").count(), 2, "{messages}");
}

#[test]
fn a_script_of_more_commands_than_fit_says_where_it_stops() {
    let run = capped(&Folder::new(), &"macro m \"0=0\";\n".repeat(20_000), &["--max-memory", "1M"]);
    let last = run.rows().pop().unwrap();
    assert_eq!(run.status, Some(2));
    assert_holds(&last["message"].to_string(), "this command and those after it are not run");
}

#[test]
fn the_digits_of_a_constant_count_against_memory() {
    for system in ["msd_fib", "lsd_trib", "msd_neg_fib"] {
        let huge = format!("def huge \"?{system} x={}\";", "7".repeat(30_000));
        assert_refused(&huge, &["--max-memory", "20M"], "out of memory");
    }
}

#[test]
fn a_long_witness_in_a_base_takes_little_memory() {
    let number = "1234567890".repeat(1_500);
    let run = capped(&Folder::new(), &format!("eval \"Ex x={number}\";"), &["--max-memory", "60M"]);
    assert_eq!(run.assert_statuses("true").rows()[0]["witness"]["x"], number);
}

#[test]
fn each_subcommand_says_once_that_a_limit_stopped_it() {
    let folder = Folder::with("def double \"y=2*x\";");
    folder.write("terms.txt", (0..5_000).map(|n| format!("{n} {}\n", n * n)).collect::<String>());
    folder.write("long.txt", format!("def long \"{}x=1\";", "x=1&".repeat(50_000)));
    for (arguments, cause) in [
        ("show s.txt T --terms 1000000000000 --timeout 0.1", "out of time"),
        ("show s.txt T --terms 1000000000000 --format bfile --timeout 0.1", "out of time"),
        ("show s.txt double --terms 1000000000000 --max-memory 2M", "out of memory"),
        ("guess terms.txt --max-memory 1M", "out of memory"),
        ("why long.txt long --max-memory 1M", "out of memory"),
    ] {
        let run = folder.run(&arguments.split(' ').collect::<Vec<_>>());
        assert_eq!((run.stdout + &run.stderr).matches(cause).count(), 1, "{arguments}: {}", run.stderr);
    }
}

/// The statuses, and the highest resident memory that was seen, in MiB.
#[cfg(target_os = "linux")]
fn watched(script: &str, flags: &[&str]) -> (String, u64) {
    let folder = Folder::with(script);
    let mut command = folder.command(&["check", "s.txt", "--json", "--no-store", "--jobs", "4"]);
    let mut child =
        command.args(flags).stdout(std::fs::File::create(folder.path("out")).unwrap()).spawn().unwrap();
    let mut peak = 0;
    while child.try_wait().unwrap().is_none() {
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let high = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
        peak = peak.max(high.map_or(0, |kibibytes| kibibytes.parse::<u64>().unwrap() >> 10));
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    (Run { status: None, stdout: folder.read("out"), stderr: String::new() }.column("status"), peak)
}

#[cfg(target_os = "linux")]
#[test]
fn the_whole_process_stays_near_the_limit() {
    let chain = |length: u32| (0..length).map(|k| format!("x{k}<x{}", k + 1)).collect::<Vec<_>>().join(" & ");
    let wide: String = (24..28).map(|length| format!("def wide \"{}\";", chain(length))).collect();
    let (statuses, peak) = watched(&wide, &["--max-memory", "80M"]);
    assert_eq!(statuses, "error error error error");
    assert!(peak <= 200, "{peak} MiB");
}

#[cfg(target_os = "linux")]
#[test]
fn commands_that_fit_alone_never_fail_together() {
    let script: String = (0..4).map(|k| format!("def d{k} \"x={}*y\";", 50_001 + 2 * k)).collect();
    let (statuses, peak) = watched(&script, &["--max-memory", "40M"]);
    assert_eq!(statuses, "automaton automaton automaton automaton");
    assert!(peak <= 150, "{peak} MiB");
}

//! Runs a judge over seeded scripts, and shrinks each script that it finds fault with.

use std::cell::Cell;
use std::env;
use std::time::{Duration, Instant};

use crate::certified::certify;
use crate::script::{Command, Script};

/// How many commands were judged right, or else a fault, whose kind stands before its first colon.
pub(crate) type Judgement = Result<usize, String>;

fn setting(name: &str) -> Option<u64> {
    env::var(name).ok().map(|value| value.parse().expect("a number"))
}

/// Judges `seeds` scripts, or `HUNT_SCRIPTS` if that is set, from `HUNT_SEED` on. Each must also be certified.
pub(crate) fn hunt(seeds: u64, generate: impl Fn(u64) -> Script, judge: impl Fn(&Script) -> Judgement) {
    let first = setting("HUNT_SEED").unwrap_or(0);
    let count = setting("HUNT_SCRIPTS").unwrap_or(seeds);
    let certified = Cell::new(0);
    let judge = |script: &Script| {
        let judged = judge(script)?;
        certified.set(certified.get() + certify(script)?);
        Ok(judged)
    };
    let (mut scripts, mut judged, mut faults) = (0, 0, 0);
    for seed in first..first + count {
        let script = generate(seed);
        scripts += 1;
        match judge(&script) {
            Ok(count) => judged += count,
            Err(fault) => {
                faults += 1;
                let (script, fault) = shrink(script, fault, judge);
                println!("=== seed {seed}: {fault}\n{script}");
            }
        }
        if faults == 5 {
            break;
        }
    }
    let certified = certified.get();
    println!(
        "{scripts} scripts from seed {first}: {judged} commands judged right, {certified} certified, {faults} faults"
    );
    assert_eq!(faults, 0);
    assert!(judged > 0 && certified > 0, "no command finished, so the hunt means nothing");
}

fn shrink(mut script: Script, mut fault: String, judge: impl Fn(&Script) -> Judgement) -> (Script, String) {
    let kind = fault.split(':').next().unwrap_or_default().to_owned() + ":";
    let deadline = Instant::now() + Duration::from_secs(60);
    let mut attempt = |script: &mut Script, commands: Vec<Command>| {
        let smaller = Script { commands, ..script.clone() };
        let same = (Instant::now() < deadline).then(|| judge(&smaller).err()).flatten();
        same.filter(|other| other.starts_with(&kind))
            .map(|other| (*script, fault) = (smaller, other))
            .is_some()
    };
    let mut run_length = script.commands.len().div_ceil(2);
    while run_length > 0 {
        for start in (0..script.commands.len()).step_by(run_length).rev() {
            let mut commands = script.commands.clone();
            commands.drain(start..commands.len().min(start + run_length));
            attempt(&mut script, commands);
        }
        run_length /= 2;
    }
    for position in (0..script.commands.len()).rev() {
        while let Command::Define(name, formula) = script.commands[position].clone() {
            let shrunk = formula.reductions().into_iter().any(|smaller| {
                let mut commands = script.commands.clone();
                commands[position] = Command::Define(name.clone(), smaller);
                attempt(&mut script, commands)
            });
            if !shrunk {
                break;
            }
        }
    }
    (script, fault)
}

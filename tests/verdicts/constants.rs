//! Constants and coefficients around each power of two at which a machine integer ends, against big integers.

use num_bigint::BigInt;

use crate::script::{Script, is_unfinished};
use crate::systems::{NAMES, System};

fn near_powers_of_two(exponents: &[u32]) -> Vec<BigInt> {
    exponents
        .iter()
        .flat_map(|&exponent| [-1, 0, 1].map(|step| (BigInt::from(1) << exponent) + step))
        .collect()
}

fn script_of(system: System, sentences: &[(String, bool)]) -> Script {
    let mut script = Script::new(system);
    sentences.iter().for_each(|(sentence, _)| script.push(format!("eval \"?{system} {sentence}\";")));
    script
}

#[test]
fn constants_keep_their_value() {
    for seed in 0..NAMES.len() as u64 {
        let system = System::of_seed(seed);
        let exponents: &[u32] = if system.is_light() { &[8, 16, 31, 32, 60, 63, 64, 127] } else { &[63] };
        let mut sentences = Vec::new();
        for constant in near_powers_of_two(exponents) {
            let (next, half) = (&constant + 1, &constant / 2);
            sentences.push((format!("Ex x={constant} & x<{next} & x>{half}"), true));
            sentences.push((format!("Ex x+{constant}={half} & x>=0"), false));
        }
        let run = script_of(system, &sentences).check_to_the_end(&[]);
        assert_eq!(run.crash, None);
        for ((sentence, holds), line) in sentences.iter().rev().zip(run.lines.iter().rev()) {
            assert_eq!(line["status"], holds.to_string(), "{system} {sentence}: {line}");
        }
    }
}

/// Such an automaton is too large to build, so an error is right too.
#[test]
fn a_large_coefficient_never_gives_a_wrong_verdict() {
    for name in ["2", "fib", "neg_2", "filed"] {
        for msd in [true, false] {
            let mut script = Script::new(System { name, msd });
            for factor in near_powers_of_two(&[32, 63, 64]) {
                for formula in [format!("y<={factor}*x"), format!("y+{factor}*x<=0"), format!("y={factor}*x")]
                {
                    script.push(format!("def f \"?{} {formula}\";", script.system));
                    script.push(format!("eval \"?{} $f(0,0) & ~$f(0,1)\";", script.system));
                }
            }
            let run = script.check(&[]);
            assert_eq!(run.crash, None);
            for line in run.lines.iter().filter(|line| !is_unfinished(line)) {
                let is_too_large = line["message"].as_str().is_some_and(|text| text.contains("2^31 states"));
                assert!(is_too_large || line["status"] == "automaton" || line["status"] == "true", "{line}");
            }
        }
    }
}

#[test]
fn outputs_are_compared_and_combined_as_integers() {
    let mut sentences = Vec::new();
    for constant in near_powers_of_two(&[31, 32, 63, 64]) {
        sentences.push((format!("T[1]*{constant}={constant} & T[1]+{constant}>{constant}"), true));
        sentences.push((format!("En T[n]={constant} | T[n]=1+{constant}"), false));
    }
    let run = script_of(System { name: "2", msd: true }, &sentences).check_to_the_end(&[]);
    let verdicts: Vec<bool> = run.lines.iter().map(|line| line["status"] == "true").collect();
    assert_eq!(verdicts, sentences.iter().map(|sentence| sentence.1).collect::<Vec<_>>());
    assert!(run.lines.iter().all(|line| line["status"] != "error"));
}

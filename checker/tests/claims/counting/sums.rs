//! `identity`, `tabulate` and `recurrences` on random counts, against counting by hand.

use filbert_automata::Direction;
use filbert_prover::{Value, digits_of};
use filbert_task::own::recurrences::Recurrences;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::{claims, errors};

const SYSTEMS: [&str; 6] = ["msd_2", "lsd_2", "msd_fib", "lsd_fib", "msd_3", "msd_o"];

/// How many i have `i < slope·n + offset` and `i + shift·n ≡ 0` modulo `modulus`.
#[derive(Clone, Copy)]
struct Count {
    slope: i64,
    offset: i64,
    shift: i64,
    modulus: i64,
}

impl Count {
    fn random(random: &mut StdRng) -> Self {
        let [slope, offset, shift, modulus] =
            [1..3, 0..4, 0..2, 1..4].map(|range| random.random_range(range));
        Self { slope, offset, shift, modulus }
    }

    fn script(self, system: &str) -> String {
        let Self { slope, offset, shift, modulus } = self;
        format!(
            r#"ost o [0 2] [1 2]; count f n "?{system} i<{slope}*n+{offset} & Ek i+{shift}*n={modulus}*k";"#
        )
    }

    fn at(self, n: i64) -> Option<i64> {
        let counted = (0..self.slope * n + self.offset).filter(|i| (i + self.shift * n) % self.modulus == 0);
        (n >= 0).then(|| counted.count() as i64)
    }
}

/// A sum in n, with its value.
type Sum = (String, Box<dyn Fn(i64) -> Option<i64>>);

fn random_sum(random: &mut StdRng, count: Count, depth: u32) -> Sum {
    let [a, b, d] = [-1..3, 0..6, 1..3].map(|range| random.random_range::<i64, _>(range));
    match random.random_range(if depth == 0 { 0..4 } else { 4..7 }) {
        0 => (b.to_string(), Box::new(move |_| Some(b))),
        1 => ("-n".to_owned(), Box::new(|n| Some(-n))),
        2 | 3 => {
            (format!("f(({a}*n+{b})/{d}-1)"), Box::new(move |n| count.at((a * n + b).div_euclid(d) - 1)))
        }
        operator => {
            let [(left, one), (right, other)] = [0, depth - 1].map(|depth| random_sum(random, count, depth));
            let value = move |n| {
                let (one, other) = (one(n)?, other(n)?);
                Some([one + other, one - other, one * other][operator - 4])
            };
            (format!("{left}{}({right})", ["+", "-", "*"][operator - 4]), Box::new(value))
        }
    }
}

#[test]
fn an_identity_fails_first_where_counting_says() {
    let random = &mut StdRng::seed_from_u64(1);
    for system in SYSTEMS.repeat(3) {
        let (count, from) = (Count::random(random), random.random_range(0..40));
        let (sum, value) = random_sum(random, count, 2);
        let (there, sum) = (value(from), format!("{sum}+f(0)-f(0)"));
        let equation = format!("{sum} = {}", there.unwrap_or(0));
        let script = format!(
            r#"{} identity at "{equation}" "?{system} n={from}"; identity on "{equation}" "?{system} n>={from}";"#,
            count.script(system)
        );
        let [at, on] = &claims("identity", &script)[..] else { panic!("{script}") };
        assert_eq!(at.answer.value, Value::Verdict(there.is_some()), "{script}");
        let first = (from..200).find(|&n| value(n) != Some(there.unwrap_or(0)));
        assert_eq!(on.answer.value, Value::Verdict(first.is_none()), "{script}");
        assert_eq!(
            on.answer.witness.first().and_then(|it| it.decimal.clone()),
            first.map(|n| n.to_string()),
            "{script}"
        );
    }
}

#[test]
fn a_table_holds_the_counts_unless_they_grow() {
    let random = &mut StdRng::seed_from_u64(2);
    for system in SYSTEMS.repeat(2) {
        let (count, step) = (Count::random(random), random.random_range(1..4));
        let sum = format!("(f(n+{step})-f(n))*(f(n+1)-f(n)-2)");
        let script =
            format!(r#"{} tabulate W "{sum}"; tabulate V "f(n)"; minimize U W;"#, count.script(system));
        assert_eq!(errors(&claims("tabulate", &script)), [false, true], "{script}");
        let all = crate::prover::certify(&script, &[], Default::default());
        let word = all.last().unwrap().inputs[0].automaton();
        let track = &word.alphabet().tracks()[0];
        assert_eq!(track.direction() == Some(Direction::Lsd), system.starts_with("lsd"));
        for n in 0..100 {
            let rise = |step| count.at(n + step).unwrap() - count.at(n).unwrap();
            let output = word.run(digits_of(track, &n.into()).unwrap().into_iter().map(|digit| digit as u64));
            assert_eq!(output.map(i64::from), Some(rise(step) * (rise(1) - 2)), "{n} in {script}");
        }
    }
}

#[test]
fn recurrences_are_identities() {
    let random = &mut StdRng::seed_from_u64(3);
    let mut scripts =
        Vec::from(["msd_2", "lsd_2", "msd_3"].map(|system| Count::random(random).script(system)));
    scripts.extend([r#"count f n m "i<n & T[i+m]=@1";"#, r#"count f n "n<n";"#].map(String::from));
    for script in scripts {
        let answer = claims("recurrences", &format!("{script} recurrences f;")).remove(0).answer;
        let lines = Recurrences::from_note(&answer.message.unwrap()).unwrap().written("f");
        let tried: String = lines.lines().take(24).map(|line| format!("identity i \"{line}\";\n")).collect();
        let verdicts = claims("identity", &format!("{script}\n{tried}"));
        assert_eq!(verdicts.len(), tried.lines().count(), "{lines}");
        assert!(verdicts.iter().all(|claim| claim.answer.value == Value::Verdict(true)), "{lines}");
    }
}

#[test]
fn recurrences_are_written_out() {
    let written = |script: &str| {
        let answer = claims("recurrences", &format!("{script} recurrences f;")).remove(0).answer;
        Recurrences::from_note(&answer.message.unwrap()).unwrap().written("f")
    };
    assert_eq!(
        written(r#"count f n "i<n";"#),
        "f(0) = 0\nf(1) = 1\nf(2*n) = 2*f(n)\nf(4*n+1) = 2*f(n)+f(2*n+1)\nf(4*n+3) = -2*f(n)+3*f(2*n+1)"
    );
    // The value is 1 on valid words, and the suffix 1 tells those that end in 1 from the others.
    let lines = written(r#"count f n "?msd_fib n=n";"#);
    assert!(
        lines.ends_with("v = [1, 1]\nM(0) = [[1, 1], [0, 0]]\nM(1) = [[0, 0], [1, 0]]\nw = [1, 0]"),
        "{lines}"
    );
}

#[test]
fn signs_and_infinite_counts_and_other_systems_are_kept_apart() {
    let script = r#"count f n "?msd_neg_2 i>=0 & i<n"; count g n "n>4 & i>n | i=n"; reverse R T;
        identity signed "f(n)-f(-n) = n";
        identity positive "f(n) = n";
        identity finite "g(n) = 1" "n<5";
        identity infinite "0*g(n) = 0";
        identity both_ways "R[n] = T[n]";
        identity never "1 = 2" "0=1";
        identity plain "(a+b)*(a-b) = a*a-b*b";
        identity mixed "T[n] = F[n]";
        identity condition "F[n] = 0" "n=0";
        identity indices "T[n][n] = 0";"#;
    let all = claims("identity", script);
    let found = all.iter().map(|claim| match (&claim.answer.value, claim.answer.witness.first()) {
        (Value::Verdict(false), Some(binding)) => binding.decimal.clone().unwrap(),
        (Value::Verdict(verdict), _) => verdict.to_string(),
        _ => "error".to_owned(),
    });
    assert_eq!(
        Vec::from_iter(found),
        ["true", "-2", "true", "5", "true", "true", "true", "error", "error", "error"]
    );
}

#[test]
fn each_kind_of_growth_is_proved() {
    let script = r#"reg bit msd_2 msd_2 "([0,0]|[0,1])*[1,1]([0,0]|[0,1])*"; count ones n "$bit(b,n)";
        count many n "i>n"; reverse R T; count evil n "?lsd_2 k<n & R[3*k]=@0";
        tabulate A1 "ones(n)"; tabulate A2 "ones(n+1)-ones(n)"; tabulate A3 "2*evil(n)-n"; tabulate A4 "n*m";
        tabulate A5 "many(n)"; tabulate A6 "T[n-1]"; tabulate A7 "T[n]*4000000000"; tabulate A8 "3";"#;
    let causes =
        ["without bound"; 4].into_iter().chain(["= 0, where"; 2]).chain(["too large", "no variable"]);
    let all = claims("tabulate", script);
    assert_eq!(all.len(), 8);
    for (claim, cause) in all.iter().zip(causes) {
        assert!(
            matches!(&claim.answer.value, Value::Invalid(note) if note.text.contains(cause)),
            "{:?}",
            claim.answer
        );
    }
}

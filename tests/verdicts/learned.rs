//! `numeration`, `image`, `beatty` and `recursive` on random input, against brute force. Every result is certified.

use std::fmt::Write;

use filbert::{Automaton, BigInt, Options, Session, Status};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

type Morphism = Vec<Vec<usize>>;

fn session() -> Session {
    Session::open(Options::new().certify(true)).unwrap()
}

/// The error of the last command, if it has one. All the others must succeed.
#[track_caller]
fn run(session: &mut Session, script: &str) -> Option<String> {
    let run = session.run(script).unwrap();
    let (last, earlier) = run.reports().split_last().unwrap();
    assert!(earlier.iter().all(|report| report.problem.is_none()), "{script}: {earlier:?}");
    assert!(last.problem.is_some() || (last.certified && last.status != Status::False), "{script}: {last:?}");
    last.problem.as_ref().map(|problem| problem.message.clone())
}

#[track_caller]
fn define(session: &mut Session, script: &str, name: &str) -> Automaton {
    assert_eq!(run(session, script), None, "{script}");
    session.automaton(name).unwrap()
}

fn random_morphism(
    random: &mut StdRng,
    letters: usize,
    lengths: std::ops::RangeInclusive<usize>,
) -> Morphism {
    let mut image = |_| {
        Vec::from_iter((0..random.random_range(lengths.clone())).map(|_| random.random_range(0..letters)))
    };
    (0..letters).map(&mut image).collect()
}

fn written(morphism: &Morphism) -> String {
    let mut text = String::new();
    for (letter, image) in morphism.iter().enumerate() {
        write!(text, "{letter}->{}, ", String::from_iter(image.iter().map(usize::to_string))).unwrap();
    }
    format!("morphism m \"{text}\";")
}

fn applied(morphism: &Morphism, word: &[usize]) -> Vec<usize> {
    word.iter().flat_map(|&letter| morphism[letter].clone()).collect()
}

fn letters(word: &Automaton, count: usize) -> Vec<usize> {
    (0..count).map(|n| word.output(&[n.into()]).unwrap().unwrap() as usize).collect()
}

/// Every value that `relation` has beside `n`.
fn values(relation: &Automaton, n: i128) -> Vec<BigInt> {
    let tuples = relation.tuples_at(&[n.into()], 2).unwrap();
    tuples.iter().map(|tuple| tuple.last().unwrap().value.clone().unwrap()).collect()
}

#[test]
fn a_morphism_gives_its_fixed_point_and_an_adder_exactly_if_it_is_pisot() {
    let (mut random, mut session, mut accepted) = (StdRng::seed_from_u64(1), session(), 0);
    for round in 0..40 {
        let mut morphism = random_morphism(&mut random, 2 + round % 2, 1..=2 + (round + 1) % 2);
        morphism[0].insert(0, 0);
        let error = run(&mut session, &format!("{} numeration W m;", written(&morphism)));
        if let [zero, one] = &morphism[..] {
            let count =
                |image: &[usize], letter| image.iter().filter(|&&other| other == letter).count() as i32;
            let trace = count(zero, 0) + count(one, 1);
            let determinant = count(zero, 0) * count(one, 1) - count(zero, 1) * count(one, 0);
            let is_pisot = zero.len() == one.len() || count(zero, 1) == 0 || (1 + determinant).abs() < trace;
            assert_eq!(error.is_none(), is_pisot, "{morphism:?}: {error:?}");
        }
        if let Some(error) = error {
            assert!(error.contains("Pisot"), "{morphism:?}: {error}");
            continue;
        }
        accepted += 1;
        let mut word = vec![0];
        while word.len() < 200 {
            word = applied(&morphism, &word);
        }
        assert_eq!(letters(&session.automaton("W").unwrap(), 200), word[..200], "{morphism:?}");
        let direction = if round % 4 == 0 { "lsd" } else { "msd" };
        let sum = define(&mut session, &format!("def sum \"?{direction}_W x+y=z\";"), "sum");
        for bits in [3, 5, 8, 20, 60] {
            let [x, y] = [(); 2].map(|()| BigInt::from(random.random_range(0..1u64 << bits)));
            let holds = |more: i32| sum.accepts(&[x.clone(), y.clone(), &x + &y + more]).unwrap();
            assert!(holds(0) && !holds(1), "{morphism:?}: {x} + {y}");
        }
    }
    assert!(accepted >= 12, "only {accepted} morphisms were Pisot");
}

#[test]
fn morphisms_may_erase_letters_and_need_not_be_primitive() {
    for (morphism, start) in [
        ("0->012, 1->0, 2->", [0, 1, 2, 0, 0, 1, 2, 0]),
        ("0->01, 1->12, 2->1, 3->33333", [0, 1, 1, 2, 1, 2, 1, 1]),
        ("0->02, 1->12, 2->1", [0, 2, 1, 1, 2, 1, 2, 1]),
    ] {
        let script = format!("morphism m \"{morphism}\"; numeration W m;");
        match run(&mut session(), &script) {
            None => assert_eq!(letters(&define(&mut session(), &script, "W"), 8), start, "{morphism}"),
            // Its first letter adds a constant to the lengths.
            Some(error) => assert!(
                error.contains("x^3-2*x^2+1") && morphism.starts_with("0->01,"),
                "{morphism}: {error}"
            ),
        }
    }
}

#[test]
fn images_are_the_words_written_out() {
    let (mut random, mut session) = (StdRng::seed_from_u64(2), session());
    run(&mut session, "reverse L F; reverse LT T;");
    for (name, size) in [("F", 2), ("T", 2), ("TR", 3), ("L", 2), ("LT", 2)].into_iter().cycle().take(10) {
        let mut morphism = random_morphism(&mut random, size, 0..=3);
        morphism[random.random_range(0..size)].push(1);
        let source = letters(&session.automaton(name).unwrap(), 1500);
        let image = define(&mut session, &format!("{} image N m {name};", written(&morphism)), "N");
        assert_eq!(letters(&image, 200), applied(&morphism, &source)[..200], "{morphism:?} on {name}");
    }
}

#[test]
fn beatty_sequences_are_the_floors_that_integer_roots_give() {
    let (mut random, mut session) = (StdRng::seed_from_u64(3), session());
    let fields =
        [(2, ""), (3, ""), (5, "lsd_fib"), (7, ""), (13, ""), (8, "msd_pell"), (5, "msd_fib"), (6, "")];
    for (radicand, system) in fields.into_iter().cycle().take(8) {
        let floor = |whole: i128, surd: i128, divisor: i128| {
            let root = (surd * surd * radicand).isqrt();
            (whole + if surd < 0 { -root - 1 } else { root }).div_euclid(divisor)
        };
        let (surd, divisor) = ([-1, 1, 1, 2][random.random_range(0..4)], random.random_range(1..=3));
        let whole = random.random_range(0..3) - floor(0, surd, 1);
        let (whole_offset, surd_offset) = (random.random_range(-6..=6), random.random_range(-2..=2));
        let number = |whole, surd| format!("\"({whole}+{surd}*sqrt({radicand}))/{divisor}\"");
        let script =
            format!("beatty b {} {} {system};", number(whole, surd), number(whole_offset, surd_offset));
        let relation = define(&mut session, &script, "b");
        for n in (0..40).chain((0..10).map(|_| random.random_range(0..1 << 50))) {
            let expected = floor(n * whole + whole_offset, n * surd + surd_offset, divisor);
            assert_eq!(
                values(&relation, n),
                Vec::from_iter((expected >= 0).then(|| expected.into())),
                "{script} at {n}"
            );
        }
    }
}

#[test]
fn the_lost_positions_of_subtraction_games_are_those_of_play() {
    let (mut random, mut session) = (StdRng::seed_from_u64(4), session());
    for system in ["msd_2", "lsd_2", "msd_3", "msd_fib"].into_iter().cycle().take(8) {
        let most = if system == "msd_fib" { 3 } else { 7 };
        let moves = [(); 2].map(|()| random.random_range(1..=most));
        let script =
            format!("recursive lost n \"?{system} ~$lost(n-{}) & ~$lost(n-{})\";", moves[0], moves[1]);
        let (relation, mut lost) = (define(&mut session, &script, "lost"), Vec::<bool>::new());
        for n in 0..3000 {
            lost.push(!moves.iter().any(|&taken| n >= taken && lost[n - taken]));
            assert!(n % 7 != 0 || relation.accepts(&[n.into()]).unwrap() == lost[n], "{script} at {n}");
        }
    }
}

#[test]
fn divide_and_conquer_recurrences_have_their_values() {
    let (mut random, mut session) = (StdRng::seed_from_u64(5), session());
    for (base, direction) in [(2, "msd"), (3, "msd"), (2, "lsd")].into_iter().cycle().take(6) {
        let (first, added) = (random.random_range(0..3), [(); 3].map(|()| random.random_range(0..5)));
        let case = |digit: i128| format!("(n={base}*k+{digit} & z={base}*y+{})", added[digit as usize]);
        let cases = Vec::from_iter((0..base).map(case)).join(" | ");
        let script =
            format!("recursive f n \"?{direction}_{base} (n=0 & z={first}) | Ek,y $f(k,y) & ({cases})\";");
        let relation = define(&mut session, &script, "f");
        for n in (0..30).chain((0..10).map(|_| random.random_range(0..1 << 60))) {
            let prefixes =
                Vec::from_iter(std::iter::successors(Some(n), |n| Some(n / base)).take_while(|&n| n > 0));
            let expected = prefixes.iter().rfold(first, |value, n| base * value + added[(n % base) as usize]);
            assert_eq!(values(&relation, n), [BigInt::from(expected)], "{script} at {n}");
        }
    }
}

#[test]
fn what_has_no_meaning_is_an_error_with_its_cause() {
    for (script, cause) in [
        (r#"morphism m "0->10 1->0"; numeration W m;"#, "must start with 0"),
        (r#"morphism m "0->01"; numeration W m;"#, "no image of 1"),
        (r#"morphism m "0->01, 1->"; numeration W m;"#, "obey x-1,"),
        (r#"morphism m "0->0111 1->0"; numeration W m;"#, "x^2-x-3"),
        (r#"morphism m "0->01 1->0"; numeration neg_W m;"#, "negative numbers"),
        (r#"morphism m "0->01 1->0 2->0"; promote P m; image N m P;"#, "no letter at some index"),
        (r#"def few "n<3"; combine W few; morphism m "0->, 1->01"; image N m W;"#, "finite"),
        (r#"morphism m "0->0 1->10"; image N m P2;"#, "kept growing"),
        (r#"beatty b "sqrt(2)*sqrt(8)";"#, "rational"),
        (r#"beatty b "1/(sqrt(2)-sqrt(2))";"#, "divides by zero"),
        (r#"beatty b "sqrt(sqrt(2))";"#, "takes a rational"),
        (r#"beatty b "1.5*sqrt(2)";"#, "found `.`"),
        (r#"beatty b "sqrt(2)" "sqrt(6)";"#, "field"),
        (r#"beatty b "sqrt(1000003)";"#, "continued fraction"),
        (r#"beatty b "sqrt(5)" msd_neg_fib;"#, "negative numbers"),
        (r#"beatty b "sqrt(2)" msd_2;"#, "kept growing"),
        (r#"recursive r k "$r(n)";"#, "`k` is not a free variable"),
        (r#"recursive r n "z=0 | $r(n-1)";"#, "(n, z), not 1"),
        (r#"recursive r n "?msd_neg_2 n=0 | $r(n-2)";"#, "negative numbers"),
        (r#"recursive r n "n=0 | Ik $r(k)";"#, "under `I`"),
        (r#"recursive r n "n=0 | `$r(n-1)";"#, "reverse"),
        (r#"recursive r n "$r(n-1,z) | (?lsd_2 z=1)";"#, "mix msd and lsd"),
        (r#"recursive r n "$r(n-1,z) & 0=1";"#, "closed part"),
    ] {
        let error = run(&mut session(), script).unwrap_or_default();
        assert!(error.contains(cause), "{script}: {error}");
    }
}

#[test]
fn a_system_outlives_its_run_and_its_failure_skips_what_uses_it() {
    let mut session = session();
    run(&mut session, r#"morphism m "0->01 1->0"; numeration W m; beatty b "sqrt(2)*sqrt(3)/sqrt(2)";"#);
    assert_eq!(run(&mut session, r#"eval t "(?lsd_W Ex 3+x=8) & (?msd_b $b(100,173))";"#), None);
    assert_eq!(
        run(&mut session, r#"morphism g "0->011 1->"; image N g W; eval t "?msd_W An N[3*n]=@0";"#),
        None
    );
    for failing in
        [r#"morphism m "0->0111 1->0"; numeration W m;"#, "numeration W nothing;", r#"beatty W "2";"#]
    {
        let uses = r#"eval t "?msd_W Ex x=1";"#;
        for script in [&format!("{failing} {uses}"), uses] {
            assert_eq!(
                session.run(script).unwrap().reports().last().unwrap().status,
                Status::Skipped,
                "{script}"
            );
        }
    }
}

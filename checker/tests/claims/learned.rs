//! The commands that guess and then prove. For each condition on a guess, there is a forgery that it stops.

use filbert_automata::Artifact;
use filbert_checker::{Checker, Refusal};
use filbert_prover::{Morphism, Node, Note, Quantifier, Strategy, Value, Variable};
use filbert_task::own::OwnOperation;
use filbert_task::own::systems::Recursion;

use crate::prover::{Certified, certify};

type Change<'a> = &'a dyn Fn(&mut Node);

const FIBONACCI: &str = r#"morphism phi "0->01 1->0"; numeration W phi;"#;

/// The last claim of the operation `name` in `script`. Every claim of the script must be accepted.
#[track_caller]
fn claim(name: &str, script: &str) -> Certified {
    let (mut all, mut checker) = (certify(script, &[], Strategy::Portfolio), Checker::new());
    all.iter().for_each(|claim| assert_eq!(claim.check_with(&mut checker), Ok(()), "{}", claim.label));
    all.retain(|claim| OwnOperation::of(&claim.task.operation).is_some_and(|own| own.name == name));
    all.pop().unwrap()
}

/// The automaton that `definition` calls `g`.
fn automaton(definition: &str) -> Artifact {
    certify(&format!("{definition} describe $g;"), &[], Strategy::Portfolio).pop().unwrap().inputs.remove(0)
}

/// The claim with that automaton for its guess, and the hints after the guess as they were.
fn guessing(claim: &Certified, definition: &str) -> Certified {
    let (head, mut rest) = claim.certificate.split_at(10);
    assert_eq!(head, b"FILBCRT\0\x01\x00");
    (_, rest) = postcard::take_from_bytes::<&[u8]>(rest).unwrap();
    let guess = postcard::to_stdvec(&automaton(definition).to_bytes()).unwrap();
    Certified { certificate: [head, &guess, rest].concat(), ..claim.clone() }
}

#[track_caller]
fn assert_refused(forged: &Certified, cause: &str) {
    let result = forged.check_with(&mut Checker::new());
    assert!(matches!(&result, Err(Refusal::Wrong(why)) if why.contains(cause)), "{cause}: {result:?}");
}

fn with_arguments(claim: &Certified, change: impl FnOnce(&OwnOperation) -> OwnOperation) -> Certified {
    let mut forged = claim.clone();
    forged.task.operation = change(&OwnOperation::of(&claim.task.operation).unwrap()).into();
    forged
}

#[test]
fn an_adder_must_add() {
    let honest = claim("adder", FIBONACCI);
    assert_eq!(guessing(&honest, r#"def g "?msd_fib x+y=z";"#).check_with(&mut Checker::new()), Ok(()));
    for (forged, cause) in [
        (r#"def g "?msd_fib x+y=z & y!=1000";"#, "lacks x+(y+1)"),
        (r#"def g "?msd_fib x+y=z | (x=7 & y>=7 & z=y)";"#, "another x+(y+1)"),
        (r#"def g "x+y=z";"#, "invalid word"),
        (r#"reg g msd_fib msd_fib msd_fib "[1,0,1]";"#, "padding"),
    ] {
        assert_refused(&guessing(&honest, forged), cause);
    }
}

#[test]
fn a_fixed_point_must_be_in_the_system_of_its_morphism() {
    let honest = claim("fixedpoint", FIBONACCI);
    for (images, cause) in
        [([vec![0, 1], vec![1, 0]], "not that of the morphism"), ([vec![1, 0], vec![0]], "no fixed point")]
    {
        let morphism = Morphism((0..).zip(images).collect());
        assert_refused(
            &with_arguments(&honest, |own| OwnOperation::new(&own.name, own.systems.clone(), &morphism)),
            cause,
        );
    }
}

#[test]
fn the_order_of_the_multiples_must_survive_a_period() {
    for system in ["msd_fib", "lsd_fib"] {
        let honest = claim("slope", &format!(r#"beatty b "sqrt(5)" {system};"#));
        let below = "?msd_fib y>0 & Ez $phin(y,z) & x<=z";
        assert_eq!(guessing(&honest, &format!("def g \"{below}\";")).check_with(&mut Checker::new()), Ok(()));
        for forged in ["?msd_fib 5*x<8*y", "?msd_fib Ez $phin(y,z) & x<=z", &format!("{below} & y!=100000")] {
            assert_refused(
                &guessing(&honest, &format!("def g \"{forged}\";")),
                "not the order of the multiples",
            );
        }
        let no_period =
            |own: &OwnOperation| OwnOperation::new("slope", own.systems.clone(), &Vec::<u32>::new());
        assert_refused(&with_arguments(&honest, no_period), "no term");
    }
}

#[test]
fn a_recursion_must_hold_of_its_guess() {
    let honest = claim("recursive", r#"recursive r n "~$r(n-1)";"#);
    assert_eq!(guessing(&honest, r#"def g "Ek n=2*k";"#).check_with(&mut Checker::new()), Ok(()));
    for wrong in [r#"def g "Ek n=2*k+1";"#, r#"def g "Ek n=2*k & k!=100000";"#] {
        let (mut forged, guess) = (guessing(&honest, wrong), automaton(wrong));
        forged.answer.value =
            Value::Automaton { digest: guess.digest(), states: guess.automaton().state_count() as u64 };
        assert_refused(&forged, "does not satisfy its equation");
    }
}

#[test]
fn a_recursion_must_have_one_solution() {
    let honest = claim("recursive", r#"recursive r n "n=0 | Ek $r(k) & n=k+2";"#);
    let changed = |change: Change| {
        with_arguments(&honest, |own| {
            let mut recursion: Recursion = own.arguments().unwrap();
            recursion.nodes.iter_mut().for_each(change);
            OwnOperation::new(&own.name, own.systems.clone(), &recursion)
        })
    };
    let changes: [(Change, &str); 5] = [
        (
            &|node| {
                if let Node::Call { arguments, .. } = node {
                    arguments.reverse()
                }
            },
            "lacks the counter",
        ),
        (
            &|node| {
                if let Node::Call { system, .. } = node {
                    *system = None
                }
            },
            "another way",
        ),
        (
            &|node| {
                if let Node::Quantify { quantifier, .. } = node {
                    *quantifier = Quantifier::InfinitelyMany
                }
            },
            "under `I`",
        ),
        (
            &|node| {
                if let Node::Quantify { variables, .. } = node {
                    variables.push(Variable(0))
                }
            },
            "no free variable",
        ),
        (
            &|node| {
                if let Node::Quantify { body, .. } = *node {
                    *node = Node::Reverse(body)
                }
            },
            "reverses",
        ),
    ];
    changes.iter().for_each(|(change, cause)| assert_refused(&changed(*change), cause));

    // These are errors, and no guess makes them anything else.
    for (script, cause) in [
        (r#"recursive r n "$r(n-1) | (?lsd_2 n=0)";"#, "mixes msd and lsd"),
        (r#"recursive r n "?msd_neg_2 $r(n-1)";"#, "not the naturals"),
    ] {
        let task = claim("recursive", script).task;
        assert_refused(&Certified { task, ..honest.clone() }, cause);
    }
    let mut taken = Certified { inputs: vec![automaton(r#"def g "x+y=z";"#)], ..honest };
    taken.task.inputs = vec![taken.inputs[0].digest()];
    assert_refused(&taken, "is taken");
}

#[test]
fn a_task_that_has_an_automaton_is_no_error() {
    let script =
        format!(r#"{FIBONACCI} image N phi F; beatty b "sqrt(5)" msd_fib; recursive r n "~$r(n-1)";"#);
    for name in ["adder", "fixedpoint", "image", "slope", "recursive"] {
        let mut forged = claim(name, &script);
        forged.answer.value = Value::Invalid(Note::new("no automaton was found"));
        assert_refused(&forged, "another answer");
        forged.certificate.truncate(10);
        assert_refused(&forged, "");
    }
}

#[test]
fn a_fault_in_the_formula_of_a_recursion_is_certified() {
    for formula in ["(Ek $r(k,z)) & z=n*n", "$r(n-1,z) & 0=1", "$r(n-1,z) & $phin(n)"] {
        let claim = claim("recursive", &format!("recursive r n \"{formula}\";"));
        assert!(matches!(claim.answer.value, Value::Invalid(_)), "{formula}");
    }
}

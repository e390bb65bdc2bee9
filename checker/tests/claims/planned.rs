//! The checker follows the planner's rewordings, restrictions and searches of numbers.

use filbert_checker::Checker;
use filbert_prover::Strategy;
use rand::prelude::*;

use crate::prover::certify;

const TEMPLATES: &str = include_str!("../../../prover/src/tuned/tests/near_misses.txt");

#[test]
fn wide_conjunctions_of_words_with_invalid_words_are_certified() {
    let all = "?msd_fib W[a]=@1 & W[b]=@0 & W[c]=W[d] & a<b & W[e]=@1";
    let formulas = [
        all.to_owned(),
        format!("{all} & c<d & d<e"),
        format!("~({all})"),
        format!("Ea {all}"),
        "?msd_fib Ea $short(a) & a+b=c".into(),
    ];
    let sentences = [format!("Ea,b,c,d,e {all}"), format!("Aa ~Eb,c,d,e {all}"), format!("Ia,b,c,d,e {all}")];
    let script: String =
        formulas.iter().chain(&sentences).map(|text| format!("eval f \"{text}\";")).collect();
    let word = ("Word Automata Library/W.txt", "msd_fib\n0 0\n0 -> 0\n1 -> 1\n1 1\n0 -> 1\n1 -> 0\n");
    let claims = certify(&format!("reg short msd_fib \"1|10\"; {script}"), &[word], Strategy::Portfolio);
    assert!(claims.len() >= 9);
    claims
        .iter()
        .for_each(|claim| assert_eq!(claim.check_with(&mut Checker::new()), Ok(()), "{:?}", claim.task));
}

#[test]
fn near_misses_are_certified() {
    let (rng, mut checker) = (&mut StdRng::seed_from_u64(2), Checker::new());
    for system in ["msd_2", "lsd_2", "msd_neg_2", "msd_fib", "lsd_3"] {
        let mut script = format!(
            r#"def less "?{system} x<y"; def sum "?{system} x+y=z"; def even "?{system} Ek n=2*k"; combine T even=1;"#
        );
        for template in TEMPLATES.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let choose = |part: &'static str| *Vec::from_iter(part.split(';')).choose(rng).unwrap();
            let body: String = template.split(['{', '}']).map(choose).collect();
            script += &format!(
                r#"eval open "?{system} {body}"; eval closed "?{system} Ex,y,z x+y+z>=0 & ({body})";"#
            );
        }
        let [reworded, enumerated] =
            [Strategy::Rewording, Strategy::Enumeration].map(|way| certify(&script, &[], way));
        assert!(reworded.len() > 25);
        for (reworded, enumerated) in reworded.iter().zip(&enumerated) {
            assert_eq!(reworded.answer, enumerated.answer);
            assert_eq!(reworded.check_with(&mut checker), Ok(()), "{:?}", reworded.task);
            assert_eq!(enumerated.check_with(&mut checker), Ok(()), "{:?}", enumerated.task);
        }
    }
}

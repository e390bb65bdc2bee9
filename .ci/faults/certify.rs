//! Takes a script and a strategy. Prints the answer of the last command, and what the checker says of it.

#[allow(dead_code)]
#[path = "../tests/claims/prover.rs"]
mod prover;

use filbert_checker::Checker;
use filbert_prover::Strategy;

fn main() {
    let [_, script, name] = &Vec::from_iter(std::env::args())[..] else { panic!("a script and a strategy") };
    let mut strategies = [Strategy::Portfolio].iter().chain(Strategy::RIVALS);
    let strategy = strategies.find(|strategy| format!("{strategy:?}") == *name).expect("a strategy");
    let claim = prover::certify(script, &[], *strategy).pop().expect("a command");
    println!("{:?} {:?}", claim.answer.value, claim.answer.witness);
    println!("{:?}", claim.check_with(&mut Checker::new()));
}

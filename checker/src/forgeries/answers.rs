use filbert_task::{Note, Value};

use super::forgery::{Forgery, automaton};
use crate::Refusal;

const OTHER_ANSWER: &str = "the task has another answer";

#[test]
fn the_value_is_the_checkers_own() {
    Forgery::of("1=2").claiming("1=1").is_stopped_only_by(OTHER_ANSWER);
    let less = Forgery::of("x<y").hints("forwards");
    less.clone().claiming("x>y").is_stopped_only_by(OTHER_ANSWER);
    less.clone().claiming("x*y=1").is_stopped_only_by(OTHER_ANSWER);
    let mut miscounted = less;
    let Value::Automaton { states, .. } = &mut miscounted.answer.value else { panic!("an automaton") };
    *states += 1;
    miscounted.is_stopped_only_by(OTHER_ANSWER);
}

#[test]
fn an_error_is_no_verdict_and_has_no_witness() {
    let error = Forgery::of("Ex,y x*y=1");
    error.passes();
    error
        .clone()
        .claiming("1=1")
        .is_refused("the task is an error, since a factor or a divisor must be a constant");
    let mut with_witness = error;
    with_witness.answer.witness = Forgery::of("Ex x=1").answer.witness;
    with_witness.is_refused("an error has a witness");
}

#[test]
fn each_part_of_a_witness_counts() {
    let changes: [fn(&mut filbert_task::Binding); 4] = [
        |binding| binding.variable.0 += 1,
        |binding| binding.decimal = Some("4".into()),
        |binding| binding.digits.insert(0, '0'),
        |binding| binding.track = "lsd_2".into(),
    ];
    for change in changes {
        let mut sentence = Forgery::of("Ex x=5").hints("search build end");
        sentence.passes();
        change(&mut sentence.answer.witness[0]);
        sentence.is_stopped_only_by("the task has another witness");
    }
}

#[test]
fn the_listed_words_count() {
    let mut listing = Forgery::of(r#"def large "n>4"; test large 3;"#);
    listing.passes();
    let text = listing.answer.message.unwrap().text.replace("110 = 6", "110 = 7");
    listing.answer.message = Some(Note::new(text));
    listing.is_stopped_only_by("other words are listed");
}

#[test]
fn the_inputs_are_those_of_the_task() {
    let call =
        |definition: &str| Forgery::of(&format!(r#"def p "{definition}"; def f "$p(n)";"#)).hints("forwards");
    let (task, mut forged) = (call("n>4").task(), call("n>5"));
    let refusal = Err(Refusal::Wrong("the inputs are not those of the task".into()));
    assert_eq!(forged.check_parts(&task, &forged.certificate()), refusal);
    forged.inputs = vec![automaton("n>4"); 2];
    assert_eq!(forged.check_parts(&task, &forged.certificate()), refusal);
}

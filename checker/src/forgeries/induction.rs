use super::forgery::{Forgery, automaton, counted};
use super::systems::{BALANCED_TERNARY, SWAPPED};

/// Takes `E t: bound & table` up to the guess of *below*. The table comes first on the stack.
const BELOW: &str = "split block, forwards build build, take 1 take 0 below 1 t";
/// Solves for the limit, and builds what is left.
const SOLVED: &str = "solve 0 LIMIT split, end";
/// Takes `E d: constraint` up to the counter of *by growth*.
const GROW: &str = "split block, forwards build, take 0 grow 1 d";

#[test]
fn a_guess_is_right_at_0() {
    let cause = "a guess is wrong at 0";
    let below = Forgery::of("Et t<n & t=5").hints(BELOW);
    below.clone().guess("l>5").hints(SOLVED).passes();
    below.guess("l=l").hints(SOLVED).claiming("n=n").is_stopped_only_by(cause);

    let growing = Forgery::of("Ed d=3 & (n=0 | n>0 | d=n)")
        .hints("split block, forwards build build, take 0 take 1 join 2 grow 1 d n");
    growing.clone().guess("n=n").hints("subsets subsets end").passes();
    growing.guess("n<0").hints("subsets subsets end").claiming("n<0").is_stopped_only_by(cause);
}

#[test]
fn a_guess_obeys_its_recurrence() {
    for wrong in ["l>4", "l>6", "l=6", "l>5 & l<1000000"] {
        Forgery::of("Et t<n & t=5")
            .hints(BELOW)
            .guess(wrong)
            .hints(SOLVED)
            .claiming(wrong)
            .is_stopped_only_by("a guess does not obey its recurrence");
    }
}

#[test]
fn a_guess_is_a_relation_on_valid_words_of_its_tracks() {
    let below = Forgery::of("?msd_fib Et t<n & t=0").hints(BELOW);
    below.clone().guess("?msd_fib l>0").hints(SOLVED).passes();
    let with_invalid_words = r#"reg f msd_fib "0*1(0|1)*";"#;
    below
        .clone()
        .guess(with_invalid_words)
        .hints(SOLVED)
        .claiming(with_invalid_words)
        .is_stopped_only_by("an offered automaton accepts an invalid word");
    for guess in ["?msd_3 l>0", "?msd_fib l>k", "minimize W F;"] {
        below.clone().guess(guess).is_refused("an offered automaton is not a relation on the right digits");
    }
}

#[test]
fn below_takes_one_variable_with_an_upper_bound() {
    Forgery::of("Et t>n & t=5")
        .hints(BELOW)
        .guess("l>5")
        .hints("pair LIMIT")
        .is_refused("an induction has no upper bound");
    Forgery::of("Et t=5 & (t<n | t<m)")
        .hints("split block, forwards build build, take 0 take 1 below 1 t")
        .is_refused("an induction needs one variable and an inequality");
    Forgery::of("Et t=n & t=5").hints(BELOW).is_refused("an induction needs one variable and an inequality");
    Forgery::of("Et,u t<n & t=u")
        .hints("split block, forwards build build, take 1 take 0 below 2 t u")
        .is_refused("an induction needs one variable and an inequality");
    Forgery::of("Et 3*t<n & t=5")
        .hints("solve 1 #0 split,")
        .hints(BELOW)
        .guess("l>5")
        .hints("split block, build build build take 0 take 1 take 2 join 3 project 1 LIMIT subsets end, end")
        .passes();
}

#[test]
fn below_counts_in_the_order_of_the_naturals() {
    let cause = "the numbers of an induction are not in lexicographic order";
    // The guesses are right about the words, here `110` and `1`, whose ranks are not their values.
    Forgery::of("?msd_neg_2 Et t<n & t=2")
        .hints(BELOW)
        .guess("l>6")
        .hints(SOLVED)
        .claiming(r#"reg f msd_neg_2 "0*(111|1...+)";"#)
        .is_stopped_only_by(cause);

    // Atoms of such a system are automata, so no bound of it is a constraint that an induction could take.
    Forgery::with_system("?msd_own Et t<n & t=0", &SWAPPED)
        .by_adder(None)
        .hints(BELOW)
        .is_refused("an induction needs one variable and an inequality");
}

#[test]
fn no_induction_is_inside_another() {
    Forgery::of("Et 3*t<n & t=5")
        .hints("solve 1 #0 split,")
        .hints(BELOW)
        .guess("l>5")
        .hints("split block, build skip skip, join 0 take 0 below 1 LIMIT 0")
        .is_refused("an induction is inside another");
    Forgery::of("Et t<n & t=5")
        .hints(BELOW)
        .guess("l>5")
        .hints("split block, build build take 0 take 1 below 1 LIMIT")
        .is_refused("an induction needs one variable and an inequality");
    Forgery::of("Et 3*t<n & t=5")
        .hints("solve 1 #0 split,")
        .hints(BELOW)
        .guess("l>5")
        .hints("split block, build build build take 1 take 2 join 2 take 0 below 1 LIMIT")
        .guess("l>5 & n>5")
        .is_refused("an induction is inside another");
}

#[test]
fn a_relation_must_grow_with_its_counter() {
    Forgery::of("Ed d=n & d=5")
        .hints("split block, forwards build build, take 0 take 1 join 2 grow 1 d n")
        .guess("n>=5")
        .hints("subsets subsets end")
        .claiming("n>=5")
        .is_stopped_only_by("a relation does not grow with its counter");
}

#[test]
fn a_counter_stays_and_has_0_as_its_least_digit() {
    let growing = Forgery::of("Ed d<=n").hints(GROW);
    let rest = |forgery: Forgery| forgery.guess("n=n").hints("subsets subsets end");
    rest(growing.clone().hints("n")).passes();
    growing.clone().hints("7 0 subsets subsets").is_refused("an induction has no counter that starts at 0");
    rest(growing.hints("d")).is_refused("the counter of an induction is projected away");

    let files = [("Custom Bases/msd_own_addition.txt".to_owned(), BALANCED_TERNARY.to_owned())];
    let mut balanced =
        Forgery::with_files("?msd_own Ed d<n", files.to_vec()).by_adder(None).hints(GROW).hints("n");
    balanced.hints.extend(counted(&automaton(r#"reg all {-1,0,1} ".*";"#).to_bytes()));
    balanced.hints("subsets subsets end").is_refused("an induction has no counter that starts at 0");
}

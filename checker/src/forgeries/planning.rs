use super::forgery::Forgery;

const FALSE: &str = "1=2";
const NO_PAIR: &str = "x<y & y<x";
const NO_CONTRADICTION: &str = "premises do not contradict each other";

#[test]
fn a_contradiction_is_a_sum_of_premises_that_is_plainly_false() {
    let hints = "reworded false 2 0 +1 1 +1, done forwards";
    Forgery::of(NO_PAIR).hints(hints).passes();
    Forgery::of("x<=y & y<=x").hints(hints).claiming(NO_PAIR).is_stopped_only_by(NO_CONTRADICTION);
    Forgery::of("x<=y | y<=x").hints("reworded true 2 0 +1 1 +1, done forwards").passes();
    Forgery::of("x<y | y<x")
        .hints("reworded true 2 0 +1 1 +1, done forwards")
        .claiming("x<=y | y<=x")
        .is_stopped_only_by(NO_CONTRADICTION);
    Forgery::of("x<y").hints("reworded false 0").is_refused("a contradiction has no premise");
}

#[test]
fn a_multiple_of_a_premise_follows_from_it() {
    let cause = "a multiple of a premise does not follow from it";
    Forgery::of("x=3 & x<5")
        .hints("reworded false 2 0 +1 1 -1, done forwards")
        .claiming("x<0")
        .is_stopped_only_by(cause);
    Forgery::of("x=7 & x<5").hints("reworded false 2 0 -1 1 +1, done forwards").passes();
    // An integer below 0 would count as a natural number.
    Forgery::of("(?msd_2 y<5) & (?msd_neg_2 x<0)")
        .hints("reworded false 2 0 +0 1 +1, done forwards")
        .claiming("(?msd_2 y<0) & (?msd_neg_2 x<0)")
        .is_stopped_only_by(cause);
}

#[test]
fn a_fact_holds_neither_under_a_quantifier_of_its_variable_nor_once_it_is_dropped() {
    let inner = "split block, reworded parts, done, parts parts false 2 0 +1 1 +1";
    Forgery::of("x<3 & Ex x>5 & x<y").hints(inner).is_refused(NO_CONTRADICTION);

    let first_goes = Forgery::of("x=y & x<3 & y<3").hints("reworded parts, done, true 3 0 +1 1 +1 2 +1 done");
    first_goes.clone().hints("done, done forwards build build end").passes();
    first_goes.hints("true 3 0 -1 1 +1 2 +1").is_refused("a number is out of range");
}

#[test]
fn a_name_is_new_and_a_number() {
    Forgery::of("x<y")
        .hints("reworded name 1 x +1 y x, 1 1 +1, done, done forwards")
        .claiming(NO_PAIR)
        .is_stopped_only_by("a name is not new");
    Forgery::of("x<y")
        .hints("reworded name 2 x +1 y -1 #0 x, 1 1 +1, done, done forwards")
        .claiming(NO_PAIR)
        .is_stopped_only_by(NO_CONTRADICTION);
    Forgery::of("x<y")
        .hints("reworded name 2 x -1 y +1 #0 y, 2 0 +1 1 +1, done, split block, done")
        .hints("forwards build build take 0 take 1 join 2 project 1 #0 subsets end")
        .passes();
    Forgery::of("x<y")
        .hints("reworded name 1 x +1 #0 y")
        .is_refused("a name replaces a variable that is not in its sum");
}

#[test]
fn a_sum_has_free_variables_of_one_system() {
    let cause = "the variables of a sum are not numbers of one system";
    for sum in ["0", "1 #0 +1", "1 x +0", "2 x +1 y +1"] {
        Forgery::of("(?msd_2 y<5) & (?msd_neg_2 x<0)").hints("reworded when").hints(sum).is_refused(cause);
    }
    Forgery::of("x<5").hints("reworded when 1 x +1 +2, done done, done forwards build build end").passes();
}

#[test]
fn a_rewording_step_fits_its_formula() {
    Forgery::of("x!=y").hints("reworded order done forwards").passes();
    Forgery::of("x=y").hints("reworded order").is_refused("only a negated equation is an order");
    Forgery::of("x=y").hints("reworded parts").is_refused("a formula to reword by parts has none");
}

#[test]
fn a_conjunct_restricts_a_table_that_has_its_variables() {
    Forgery::of("Ex x>1 & x<y")
        .hints("split block, forwards build skip, take 0 project 1 x subsets")
        .hints("restrict 1 alone, project 1 x subsets end")
        .claiming("y>0")
        .is_stopped_only_by("a conjunct has a variable that its context lacks");
    for (conjunct, hints) in [("x<7", "within"), ("x!=7", "within"), ("(x=5 | x>6)", "within alone")] {
        for system in ["msd_2", "lsd_fib"] {
            let formula = Forgery::of(&format!("?{system} x>3 & {conjunct}"));
            formula.hints("forwards build skip, take 0 restrict 1").hints(hints).hints("end").passes();
        }
    }
    Forgery::of("x>3 & x<7")
        .hints("forwards build skip, restrict 1")
        .is_refused("a restriction has no table");
}

#[test]
fn only_atoms_of_ranks_and_blocks_are_built_within_their_context() {
    let hints = "forwards build skip, take 0 restrict 1 within";
    Forgery::of("?msd_neg_2 x>3 & x<7")
        .hints(hints)
        .is_refused("an atom stays implicit only where numbers are ranks");
    Forgery::of("x>3 & (x<7 <=> x=5)")
        .hints(hints)
        .is_refused("only an atom or a block is built within its context");

    let block = "build build, take 0 take 1 join 2 project 1";
    Forgery::of("x>y & Ez z<y")
        .hints("split block")
        .hints(hints)
        .hints(block)
        .hints("z subsets end, end")
        .passes();
    Forgery::of("x>y & Ex x<y")
        .hints("split block")
        .hints(hints)
        .hints(block)
        .hints("x subsets end, end")
        .claiming(NO_PAIR)
        .is_stopped_only_by("a block would capture a variable of its context");
}

#[test]
fn trying_numbers_decides_only_what_it_has_seen() {
    Forgery::of("Ex x<5 & ~Ey y>x & (y=1000 | y=2000)")
        .hints("split block, enumerate 3 x y")
        .claiming("Ex x<5")
        .is_stopped_only_by("trying numbers does not decide a word");
    Forgery::of("?msd_neg_2 Ex x<0")
        .hints("enumerate 3 x")
        .claiming(FALSE)
        .is_stopped_only_by("the numbers tried are not ranks");
    Forgery::of("Ex x>9").hints("enumerate 3 x").is_refused("no word is as short as the hints say");
    for sentence in ["Ex x>9", "?lsd_2 Ex x>4", "?lsd_fib Ex x>5", "Ex x>9 & x<12 & x!=10 & x!=11"] {
        Forgery::of(sentence).hints("enumerate 4 x").passes();
    }
    Forgery::of("Ex,y x<y")
        .hints("enumerate 1 x x")
        .is_refused("the loops of a block are not those of its variables");
    Forgery::of("Ex x>99999999999999999999")
        .hints("enumerate 1 x")
        .is_refused("a constraint is too large for trying numbers");
}

#[test]
fn a_block_that_is_tested_before_a_later_loop_has_its_own_variables() {
    Forgery::of("Ex,z x<z & Ey,w y<x & w<y & T[w]=@1").hints("split block, enumerate 3 x z y w").passes();
}

#[test]
fn a_period_keeps_a_formula_true_and_only_refutes() {
    let cause = "a formula does not stay true under its shift";
    let by_one = "period x 1 x +1, enumerate 3 x";
    Forgery::of("Ex x>3 & x!=4").hints(by_one).claiming(FALSE).is_stopped_only_by(cause);
    // The inner witness would fall below 0.
    let both = "split block, period x 2 x +1 y +1, enumerate 3 x y";
    Forgery::of("Ex x<9 & Ey y<x").hints(both).claiming(FALSE).is_stopped_only_by(cause);
    Forgery::of("Ex x>0 & ~Ey y<x").hints(both).passes();

    let cause = "a shift is not by a period of one variable";
    Forgery::of("Ex x>3").hints("period x 0, enumerate 3 x").claiming(FALSE).is_stopped_only_by(cause);
    Forgery::of("Ex,y x>y")
        .hints("period x 2 x +1 y +1, enumerate 3 x y")
        .claiming(FALSE)
        .is_stopped_only_by(cause);
    Forgery::of("?msd_neg_2 Ex x<0")
        .hints(by_one)
        .is_refused("a variable with a period is not a natural number");
    Forgery::of("?lsd_2 Ex x>4")
        .hints(by_one)
        .claiming("?lsd_2 Ex x=5")
        .is_stopped_only_by("a formula has a solution within its period");
}

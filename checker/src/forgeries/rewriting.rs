use super::forgery::Forgery;

/// `formula` with a table `$odd` to call.
fn with_odd(formula: &str) -> Forgery {
    Forgery::of(&format!(r#"def odd "Ek n=2*k+1"; def f "{formula}";"#))
}

/// The hints that turn the first atom of a formula, which has one product or sum, into a constraint.
const TERM: &str = "solve 0 #0 split,";

#[test]
fn a_merged_variable_is_new() {
    let cause = "merging would capture a variable";
    Forgery::of("Ex x=n & (Ey y<x) & (Ey y>x)")
        .hints("split block, split block, merge 2 1 2, pair y, split, forwards")
        .claiming("n<0")
        .is_stopped_only_by(cause);
    Forgery::of("Ex x<y & (Ey y=x)")
        .hints("split block, merge 1 1, solve 1 y, split, forwards")
        .claiming("y<0")
        .is_stopped_only_by(cause);
    Forgery::of("Ex x<y & (Ez z=x)")
        .hints("split block, merge 1 1, solve 1 z, pair x, split, forwards")
        .passes();
    Forgery::of("Ex x<y & x>1").hints("merge 1 0").is_refused("only a block can be merged");
}

#[test]
fn an_equation_is_solved_for_a_bound_variable_with_factor_1() {
    let twice = Forgery::of("Ex 2*x=y").hints(TERM);
    twice
        .clone()
        .hints("solve 0 x, split block, forwards build build take 0 take 1 join 2 project 1 x subsets end")
        .is_refused("an equation is solved for a multiple");
    twice.hints("solve 0 y, split, forwards").claiming("y=y").is_stopped_only_by(NOT_BOUND);
    Forgery::of("Ex x<y").hints("solve 0 x").is_refused("a conjunct is not the equation that a step needs");
    Forgery::of("Ex x=y").hints("solve 1 x").is_refused("a number is out of range");
}

const NOT_BOUND: &str = "a variable to eliminate is not bound";

#[test]
fn a_solution_is_not_negative() {
    Forgery::of("Ex x+3=y").hints(TERM).hints("solve 0 x, split, forwards").passes();
    Forgery::of("?msd_neg_2 Ex x+3=y").hints(TERM).hints("solve 0 x, split, forwards").passes();
}

#[test]
fn a_substituted_variable_is_not_captured() {
    Forgery::of("Ex x=y & (Ey y<x)")
        .hints("split block, solve 0 x, split, forwards")
        .claiming("y<0")
        .is_stopped_only_by("substituting would capture a variable");
    Forgery::of("Ex x=y & (Ez z<x)").hints("split block, solve 0 x, pair z split, split, forwards").passes();
}

#[test]
fn a_table_takes_only_another_variable() {
    let hints = "solve 0 x, split, forwards";
    for formula in ["Ex y+1=x & $odd(x)", "Ex 2*y=x & $odd(x)"] {
        with_odd(formula)
            .hints("solve 1 #0 split,")
            .hints(hints)
            .claiming("Ek y=2*k+1")
            .is_stopped_only_by("a term is substituted into an automaton");
    }
    with_odd("Ex x=2 & $odd(x) & y=y").hints(hints).is_refused("an automaton gets no variable, or several");
    with_odd("Ex x=y & $odd(x)").hints(hints).passes();
}

#[test]
fn bounds_are_paired_only_where_that_is_exact() {
    Forgery::of("Ex 2*x<=y & 2*x>=y")
        .hints("solve 1 #0 split, solve 1 #1 split, pair x, split, forwards")
        .claiming("y=y")
        .is_stopped_only_by("pairing is not exact on integers");
    for formula in ["Ex 2*x<=y & x>=z", "Ex 2*x>=y & x<=z"] {
        Forgery::of(formula).hints("solve 1 #0 split, pair x, split, forwards").passes();
    }
    Forgery::of("Ex x<y").hints("pair x, split, forwards").passes();
    Forgery::of("?msd_neg_2 Ex x<y").hints("pair x, split, forwards").passes();
}

#[test]
fn only_a_bound_variable_in_inequalities_is_paired_off() {
    Forgery::of("Ex x<y").hints("pair y, split, forwards").claiming("y=y").is_stopped_only_by(NOT_BOUND);
    for formula in ["Ex x<y & x=z", "Ex x<y & $odd(x)"] {
        with_odd(formula)
            .hints("pair x")
            .is_refused("a variable to pair off stands in more than inequalities");
    }
}

#[test]
fn pairing_never_grows() {
    Forgery::of("Ex a<x & x<c & x<d").hints("pair x, split, forwards build build build build end").passes();
    Forgery::of("Ex a<x & b<x & x<c & x<d")
        .hints("pair x")
        .is_refused("pairing would make more inequalities than it takes");
}

#[test]
fn a_dropped_inequality_is_implied_in_its_own_system() {
    let (hints, cause) = ("drop 1 1 0, solve 0 x, split, forwards", "a dropped conjunct is not implied");
    Forgery::of("Ex x=y & x>1").hints(hints).claiming("y=y").is_stopped_only_by(cause);
    Forgery::of("Ex x=y & x=1").hints(hints).claiming("y=y").is_stopped_only_by(cause);
    // The sum of the two has no positive coefficient, which proves nothing where x may be negative.
    Forgery::of("Ex (?msd_neg_2 x=_1) & y>0").hints(hints).claiming("y=y").is_stopped_only_by(cause);
    for formula in ["Ex x=y & x<=y", "Ex x=y & x>=y"] {
        Forgery::of(formula).hints(hints).passes();
    }
}

#[test]
fn only_a_disjunction_has_cases() {
    let formula = Forgery::of("Ex x<y & (x=1 | x=3)");
    formula.clone().hints("split cases 1, solve 1 x split, solve 1 x split, forwards").passes();
    formula.hints("split cases 0").is_refused("only a disjunction has cases");
}

#[test]
fn rewriting_has_a_greatest_depth() {
    let choices = |count: usize| {
        let choices: String = (0..count).map(|n| format!(" & (x={n} | x=y)")).collect();
        Forgery::of(&format!("Ex x<y{choices}")).hints(&"split cases 1 ".repeat(count))
    };
    choices(197).is_refused("the bytes end early");
    choices(198).is_refused("rewriting is nested too deep");
}

#[test]
fn a_split_keeps_linked_conjuncts_together() {
    Forgery::of("Ex,y x<y & y<n")
        .hints("split block, forwards build build take 0 take 1 join 2 project 2 x y subsets end")
        .passes();
    Forgery::of("Ex (x=1 | x=y) & y>2").hints("split, solve 0 x split, solve 0 x split, forwards").passes();
}

use super::forgery::Forgery;

const FALSE: &str = "1=2";

#[test]
fn a_refuted_formula_has_no_solution() {
    let hints = "unsatisfiable split block forwards build build end";
    Forgery::of("Ex x>1 & x<3")
        .hints(hints)
        .claiming(FALSE)
        .is_stopped_only_by("a formula said to be false has a solution");
    Forgery::of("Ex x>1 & x<2").hints(hints).passes();
}

#[test]
fn a_conjunct_is_left_out_only_beside_an_empty_table() {
    Forgery::of("x>1 & x<3")
        .hints("forwards build skip end")
        .claiming("x>1")
        .is_stopped_only_by("a conjunct is left out");
    Forgery::of("x>1 & x<2 & x<y").hints("forwards build build skip, take 0 take 1 join 2 end").passes();
}

#[test]
fn a_projected_variable_is_bound() {
    Forgery::of("Ex x<y")
        .hints("split block, forwards build take 0 project 2 x y subsets end")
        .claiming("y=y")
        .is_stopped_only_by("a variable to project is not bound");
}

#[test]
fn a_projected_variable_stands_nowhere_else() {
    let cause = "a variable to project stands elsewhere";
    let between = Forgery::of("Ex x>1 & x<y").hints("split block, forwards build build");
    let waiting = "take 0 project 1 x subsets, take 1 project 1 x subsets end";
    let stacked = "take 1 take 0 project 1 x subsets, join 2 project 1 x subsets end";
    for steps in [waiting, stacked] {
        between.clone().hints(steps).claiming("y>0").is_stopped_only_by(cause);
    }
    for method in ["subsets", "reversal", "simulation"] {
        between.clone().hints(&format!("take 0 take 1 join 2 project 1 x {method} end")).passes();
    }

    // The inner sentence is false, and seems true if its two conjuncts may take two values of x.
    let covered = Forgery::of("Ez z=0 & ~Ex x>z & ~Ey y<x");
    covered
        .hints("split block, split block, unsatisfiable solve 0 z, split block, split, forwards")
        .hints("build cover build end, take 0 project 1 x subsets end")
        .claiming(FALSE)
        .is_stopped_only_by(cause);
}

#[test]
fn no_bound_variable_is_left_in_a_table() {
    Forgery::of("Ex (Ey y<x) & (Ey y>x)")
        .hints("split block, split block, unsatisfiable split block forwards, build build end, build build end, end")
        .claiming(FALSE)
        .is_stopped_only_by("a bound variable is left");
}

#[test]
fn a_cover_is_a_negated_block_in_a_search() {
    Forgery::of("x<5 & ~Ey y<x")
        .hints("split block, forwards build cover build end, end")
        .claiming("x<5")
        .is_stopped_only_by("a conjunct is left for a search, where a table is needed");
    Forgery::of("Ex x>1 & ~Ey y<x & y>3")
        .hints("split block, search build cover build build end, end")
        .passes();

    let cause = "only a negated block can be searched";
    Forgery::of("Ex x<5 & Ey y<x & y>9").hints("split block, search build cover").is_refused(cause);
    Forgery::of("Ex x<5 & x!=0").hints("search build cover").is_refused(cause);
    Forgery::of("Ex (~Ey y<x) & (~Ez z>x)")
        .hints("split block, split block, search cover build end, cover")
        .is_refused("a number is out of range");
}

#[test]
fn a_step_has_its_operands() {
    let built = Forgery::of("x>1 & x<3").hints("forwards build build");
    built.clone().hints("take 0 take 0").is_refused("a conjunct is taken twice, or was not built");
    built.clone().hints("take 2").is_refused("a number is out of range");
    built.clone().hints("7").is_refused("a number is out of range");
    for steps in ["take 0 join 2", "project", "grow", "take 0 below"] {
        built.clone().hints(steps).is_refused("a step lacks an operand");
    }
    built.hints("take 1 join 1 join 0 end").passes();
}

#[test]
fn every_way_to_a_first_word_gives_the_first() {
    for hints in
        ["search build build end", "table forwards build build end", "table mirrored build build end"]
    {
        let sentence = Forgery::of("Ex,y x>4 & y>x").hints(hints);
        sentence.passes();
        sentence.claiming("Ex,y x>5 & y>x").is_stopped_only_by("the task has another witness");
    }
}

#[test]
fn a_verdict_inside_a_formula_is_negated_and_joined() {
    Forgery::of("~Ey y>1 & x=2").hints("split block, forwards build end").passes();
    Forgery::of("~Ey y>1 & y<2 & x=2").hints("split block, forwards build build end").passes();
    Forgery::of("x=2 <=> (x<3 | x=y)").hints("forwards").passes();
}

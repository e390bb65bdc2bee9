//! What algebra makes of a formula before any automaton is built.

use super::{assert_agrees_with_plain, assert_rows, plan_of};
use crate::numeration::Sense;
use crate::tuned::plan::{QueryPlan, Shape};
use crate::{Strategy, Variable};

/// A table is shown as its variables in brackets.
fn shown(plan: &QueryPlan) -> String {
    let name = |variable: &Variable| char::from_u32(variable.0).unwrap();
    let names = |variables: &[Variable]| variables.iter().map(name).collect::<String>();
    let all = |members: &[QueryPlan], between| members.iter().map(shown).collect::<Vec<_>>().join(between);
    match plan.shape() {
        Shape::Truth(value) => value.to_string(),
        Shape::Constraint(constraint) => {
            let term = |(variable, factor): &_| match format!("{factor:+}") {
                unit if unit[1..] == *"1" => format!("{}{}", &unit[..1], name(variable)),
                factor => format!("{factor}{}", name(variable)),
            };
            let sum: String = constraint.terms.iter().map(term).collect();
            let sense = if constraint.sense == Sense::Equal { "=" } else { "<=" };
            format!("{}{sense}{}", sum.trim_start_matches('+'), constraint.constant)
        }
        Shape::Table(table, _) => format!("[{}]", names(&table.variables)),
        Shape::Not(operand) => format!("~{}", shown(operand)),
        Shape::And(members) => format!("({})", all(members, " & ")),
        Shape::Or(members) => format!("({})", all(members, " | ")),
        Shape::Iff(left, right) => format!("({} <=> {})", shown(left), shown(right)),
        Shape::Exists(variables, body) => format!("E{} {}", names(variables), shown(body)),
    }
}

fn rewritten(text: &str) -> String {
    plan_of(text).as_ref().map_or("words".to_owned(), shown)
}

#[track_caller]
fn assert_rewrites(rows: &[(&str, &str)]) {
    assert_rows(rows, rewritten);
    rows.iter().for_each(|(text, _)| assert_agrees_with_plain(text, Strategy::Portfolio));
}

#[test]
fn atoms_come_in_lowest_terms() {
    assert_rewrites(&[
        ("2*x+4*y<=7", "x+2y<=3"),
        ("2*x=4*y+1", "false"),
        ("2*x=4*y+2", "x-2y=1"),
        ("x>y", "-x+y<=-1"),
        ("x+y<0", "false"),
        ("x+y+1=0", "false"),
        ("x+y>=0", "true"),
        ("0=x+y", "-x-y=0"),
        ("x=x+1", "false"),
        ("?msd_neg_2 x+y<0", "x+y<=-1"),
    ]);
}

#[test]
fn connectives_flatten_and_negations_sink() {
    assert_rewrites(&[
        ("x<y & (y<z & x!=3)", "(x-y<=-1 & y-z<=-1 & ~x=3)"),
        ("~(x<y & (y=z | x!=3))", "(-x+y<=0 | (~y-z=0 & x=3))"),
        ("x<5 & x<3 & x<4", "x<=2"),
        ("x<3 | x<5 | x<4", "x<=4"),
        ("x=3 & x<5 & y<4", "(x=3 & x<=4 & y<=3)"),
        ("x<5 & x=3", "(x<=4 & x=3)"),
        ("x<y & x>=0", "x-y<=-1"),
        ("x<y | x>=0", "true"),
        ("x<y <=> x<0", "-x+y<=0"),
        ("x>=0 <=> x<y", "x-y<=-1"),
        ("~(x=1 <=> y=2)", "(x=1 <=> ~y=2)"),
        ("T[x]>T[x] | x=1", "x=1"),
    ]);
}

#[test]
fn equations_are_solved() {
    assert_rewrites(&[
        ("Ey y=x+1 & y<z", "x-z<=-2"),
        ("Ey y+1=x & y<z", "(x-z<=0 & -x<=-1)"),
        ("?msd_neg_2 Ey y+1=x & y<z", "x-z<=0"),
        ("Ey y=x & $less(y,z)", "[xz]"),
        ("Ex y=x & ~$less(x,z)", "~[yz]"),
        ("Ey y=x+1 & $less(y,z)", "Ey (-x+y=1 & [yz])"),
        ("Ey y=2*x & $less(y,z)", "Ey (-2x+y=0 & [yz])"),
        ("Ey x=2*y & y<z", "Ey (x-2y=0 & y-z<=-1)"),
        ("Ey y=x & (y=1 <=> $less(z,y))", "(x=1 <=> [zx])"),
        ("Ey y=x+1 & (y=1 <=> $less(z,y))", "Ey (-x+y=1 & (y=1 <=> [zy]))"),
        ("Ey y=x+1 & ($less(x,z) | y=3)", "([xz] | x=2)"),
        ("Ey y=x+1 & ~Ez y=2*z", "~Ez x-2z=-1"),
        ("Ey y+x=z & y=x+1", "2x-z=-1"),
        ("Ey y=x+z & y=z+1", "-x=-1"),
        ("Ey y=x+z & y>=x & $less(y,x)", "Ey (-x+y-z=0 & [yx])"),
        ("Ey x+z=y & y>=x & $less(y,x)", "Ey (x-y+z=0 & [yx])"),
        ("Ey y=x+z & y>x & $less(x,y)", "Ey (-x+y-z=0 & x-y<=-1 & [xy])"),
    ]);
    let large = [
        ("Ey y=16*x & 16*y<z", "256x-z<=-1"),
        ("Ey y=17*x & 16*y<z", "Ey (-17x+y=0 & 16y-z<=-1)"),
        ("Ey y=300*x & y<z", "300x-z<=-1"),
        ("Ey y=x+1 & 300*y<z", "300x-z<=-301"),
    ];
    assert_rows(&large, rewritten);
}

#[test]
fn no_rewrite_captures_a_variable() {
    assert_rewrites(&[
        ("Ey y=x & ~Ex $sum(x,x,y)", "Ey (-x+y=0 & ~Ex [xxy])"),
        ("Ey $less(y,x) & (Ex $sum(x,x,y))", "Ey ([yx] & Ex [xxy])"),
        ("Ey $less(y,x) & (Ez $sum(z,z,y)) & (Ez $less(z,y))", "Eyz ([yx] & [zzy] & Ez [zy])"),
    ]);
}

#[test]
fn bounds_are_paired_off_only_where_that_is_exact() {
    assert_rewrites(&[
        ("Ey x<y & y<z", "(x-z<=-2 & -z<=-1)"),
        ("Ey x<y", "true"),
        ("Ey y<x", "-x<=-1"),
        ("?msd_neg_2 Ey y<x", "true"),
        ("Ey x<2*y & y<z", "(x-2z<=-3 & -z<=-1)"),
        ("Ey x<y & 2*y<z", "(2x-z<=-3 & -z<=-1)"),
        ("Ey x<2*y & 2*y<z", "Ey (x-2y<=-1 & 2y-z<=-1)"),
        ("Ey x<y & y<z & y!=2", "Ey (x-y<=-1 & y-z<=-1 & ~y=2)"),
        ("Ey x<y & y<z & y<7", "(x-z<=-2 & -z<=-1 & x<=5)"),
        ("Ey x<y & z<y & y<x+z & y<7", "Ey (x-y<=-1 & -y+z<=-1 & -x+y-z<=-1 & y<=6)"),
    ]);
}

#[test]
fn quantifiers_move_inward() {
    assert_rewrites(&[
        ("Ey x=2*y | x=3*y", "(Ey x-2y=0 | Ey x-3y=0)"),
        ("Ey x=2*y & x<z", "(Ey x-2y=0 & x-z<=-1)"),
        ("Ey,z x=2*y & x=3*z", "(Ey x-2y=0 & Ez x-3z=0)"),
        ("Ey x<9 & (x=2*y | x=3*y)", "(x<=8 & (Ey x-2y=0 | Ey x-3y=0))"),
        ("Ey $less(y,x) & (Ez $sum(z,z,y))", "Eyz ([yx] & [zzy])"),
        ("Ey,z x=2*y & x=3*z & $less(z,y)", "Eyz (x-2y=0 & x-3z=0 & [zy])"),
    ]);
    let by_cases = [
        ("?msd_7 Ey 2*y=x+z & ($less(x,y) | $less(y,z))", "(Ey (-x+2y-z=0 & [xy]) | Ey (-x+2y-z=0 & [yz]))"),
        ("?msd_6 Ey 2*y=x+z & ($less(x,y) | $less(y,z))", "Ey (-x+2y-z=0 & ([xy] | [yz]))"),
        ("?msd_16 Ey 2*y=x & ($less(x,y) | y=1)", "Ey (-x+2y=0 & ([xy] | y=1))"),
        ("?msd_7 Ey 2*y<x+z & ($less(x,y) | $less(y,z))", "Ey (-x+2y-z<=-1 & ([xy] | [yz]))"),
        ("?msd_7 Ey 2*y=w+z & ($less(x,y) | $less(y,z))", "Ey (-w+2y-z=0 & ([xy] | [yz]))"),
    ];
    assert_rows(&by_cases, rewritten);
}

#[test]
fn only_relations_on_numbers_are_rewritten() {
    assert_rewrites(&[
        ("$odd(x) & x<y", "words"),
        ("Ex $odd(x) & x<y", "[y]"),
        ("?msd_fib L[x]=L[y]", "words"),
        ("?msd_fib L[x]=L[y] & x<y", "([xy] & x-y<=-1)"),
        ("?msd_fib x<y & L[x]=L[y]", "(x-y<=-1 & [xy])"),
        ("?msd_fib L[x]=L[y] & x<3", "words"),
        ("?msd_fib L[x]=L[y] | x<3", "([xy] | x<=2)"),
    ]);
}

#[test]
fn a_wide_conjunction_of_words_waits_for_its_invalid_words_to_go() {
    let words = "L[a]=L[b] & L[c]!=L[d] & L[d]=L[e]";
    for (text, plan) in [
        (words.to_owned(), "words"),
        (format!("~({words})"), "(~[ab] | ~[cd] | ~[de])"),
        (format!("({words}) | a=1"), "(([ab] & [cd] & [de]) | a=1)"),
        (format!("{words} & a<b & c<d"), "words"),
        (format!("{words} & a<b & c<d & e>0"), "([ab] & [cd] & [de] & a-b<=-1 & c-d<=-1 & -e<=-1)"),
        (format!("Ea {words} & b<c"), "words"),
        (format!("~({words} & $odd(a))"), "words"),
    ] {
        assert_rewrites(&[(&format!("?msd_fib {text}"), plan)]);
    }
}

#[test]
fn the_only_conjunct_that_depends_on_padding_is_padded_before_a_projection() {
    assert_rewrites(&[("Ex $odd(x) & $sum(x,y,z)", "Ex ([x] & [xyz])")]);
    for system in ["msd_2", "lsd_2", "msd_fib", "lsd_fib"] {
        for text in
            ["Ex $odd(x) & $sum(x,y,z)", "Ex $odd(x) & x<z & ~$odd(y) & y<z", "$odd(x+y) & L[x+z]<L[y]"]
        {
            assert_agrees_with_plain(&format!("?{system} {text}"), Strategy::Portfolio);
        }
    }
}

#[test]
fn a_plan_is_built_once_it_is_too_deep_or_too_wide() {
    let is_table = |text: String| matches!(plan_of(&text).unwrap().shape(), Shape::Table(..));
    let chain = |connective, count| (0..count).map(|n| format!("x={n}")).collect::<Vec<_>>().join(connective);
    assert_eq!([48, 49].map(|count| is_table(chain(" <=> ", count))), [false, true]);
    assert_eq!([256, 257].map(|count| is_table(chain(" | ", count))), [false, true]);
}

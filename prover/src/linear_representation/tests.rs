//! The text of a small representation in each language.

use filbert_automata::{Budget, Track};

use super::*;

/// Counts the i below n by n.
fn less_than(direction: Direction, language: Language, name: &str) -> String {
    let budget = Budget::unlimited();
    let alphabet = Alphabet::new(vec![Track::base(direction, 2); 2]).unwrap();
    let pattern = if direction == Direction::Msd { "([0,0]|[1,1])*[0,1].*" } else { ".*[0,1]([0,0]|[1,1])*" };
    let relation = Automaton::from_regex(&alphabet, pattern, &budget).unwrap();
    let mut text = Vec::new();
    LinearRepresentation::new(&relation, &[1], &budget).unwrap().write(language, &[name], &mut text).unwrap();
    let text = String::from_utf8(text).unwrap();
    let code = text.lines().filter(|line| !line.is_empty() && !line.starts_with(language.syntax().comment.0));
    code.map(str::trim).collect::<Vec<_>>().join(" ")
}

#[test]
fn each_language_has_its_own_spelling() {
    let expected = [
        "v := Vector[row]([1,0]); M_a_n_0 := Matrix([[1,0], [0,2]]); M_a_n_1 := Matrix([[1,1], [0,2]]); \
         w := Vector[column]([0,1]); to 2 do v := v.M_a_n_0; end do:",
        "v = [1,0]; M_a_n_0 = [1,0; 0,2]; M_a_n_1 = [1,1; 0,2]; w = [0,1]'; \
         for padding = 1:2 v = v * M_a_n_0; end",
        "v = {1,0}; M$a$n$0 = {{1,0}, {0,2}}; M$a$n$1 = {{1,1}, {0,2}}; w = {0,1}; Do[v = v . M$a$n$0, {2}];",
        "v = vector(QQ, [1,0]) M_a_n_0 = matrix(QQ, [[1,0], [0,2]]) M_a_n_1 = matrix(QQ, [[1,1], [0,2]]) \
         w = vector(QQ, [0,1]) for _ in range(2): v = v * M_a_n_0",
    ];
    assert_eq!(Language::ALL.map(|language| less_than(Direction::Msd, language, "a_n")), expected);
}

#[test]
fn lsd_padding_goes_on_the_column_vector() {
    assert!(less_than(Direction::Lsd, Language::Sage, "n").ends_with("w = M_n_0 * w"));
}

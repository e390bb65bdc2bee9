//! A drawing as one `tikzpicture`, which needs the package `tikz` and none of its libraries.

use filbert_automata::Automaton;

use super::layout::{Picture, Point};

/// TeX's points for each of the picture's, so that a small font fits its labels.
const SCALE: f64 = 0.7;

fn coordinates(point: Point) -> String {
    format!("({:.1},{:.1})", point.x, point.y)
}

pub(crate) fn tikz(automaton: &Automaton) -> String {
    let picture = Picture::of(automaton);
    let mut tikz =
        format!("\\begin{{tikzpicture}}[x={SCALE}pt, y=-{SCALE}pt, >=stealth, font=\\footnotesize]\n");
    for &(centre, accepts) in &picture.states {
        let style = if accepts { "[double]" } else { "" };
        tikz +=
            &format!("  \\draw{style} {} circle ({:.1}pt);\n", coordinates(centre), picture.radius * SCALE);
    }
    for path in &picture.arrows {
        tikz += &format!("  \\draw[->] {}", coordinates(path[0]));
        for piece in path[1..].chunks(3) {
            let [first, second, end] = [0, 1, 2].map(|point| coordinates(piece[point]));
            tikz += &format!(" .. controls {first} and {second} .. {end}");
        }
        tikz += ";\n";
    }
    for (at, text) in &picture.texts {
        tikz += &format!("  \\node at {} {{{}}};\n", coordinates(*at), text.replace('-', "$-$"));
    }
    tikz + "\\end{tikzpicture}\n"
}

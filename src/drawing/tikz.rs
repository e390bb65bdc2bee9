//! A drawing as one `tikzpicture`, which needs the package `tikz` and none of its libraries.
//!
//! State i is the node `qi`. Arrows join those nodes, so an author can move one, or point at it.

use filbert_automata::Automaton;

use super::layout::{Picture, Point};

/// TeX's points for each of the picture's, so that a small font fits its labels.
const UNIT: f64 = 0.7;
/// The text of a page of LaTeX's `article`, in TeX's points, less a little for a caption and for line widths.
const PAGE: [f64; 2] = [340.0, 500.0];

pub(crate) fn tikz(automaton: &Automaton) -> String {
    let picture = Picture::of(automaton);
    let (corner, size) = picture.frame();
    let at = |point: Point| format!("({:.1},{:.1})", point.x - corner.x, point.y - corner.y);
    let scale = (PAGE[0] / (UNIT * size.x)).min(PAGE[1] / (UNIT * size.y)).min(1.0);
    let mut lines = vec![
        format!(
            "\\begin{{tikzpicture}}[scale={:.3}, transform shape, x={UNIT}pt, y=-{UNIT}pt,",
            (scale * 1e3).floor() / 1e3
        ),
        format!(
            "  >=stealth, font=\\footnotesize, state/.style={{circle, draw, inner sep=0pt, minimum size={:.1}pt}}]",
            2.0 * picture.radius * UNIT
        ),
        // Control points lie outside the curves, and would count otherwise.
        format!("  \\useasboundingbox (0,0) rectangle {};", at(corner.add(size))),
    ];
    for (number, state) in picture.states.iter().enumerate() {
        let style = if state.accepts { "state, double" } else { "state" };
        lines.push(format!(
            "  \\node[{style}] (q{number}) at {} {{{}}};",
            at(state.centre),
            typeset(&state.name)
        ));
    }
    for arrow in &picture.arrows {
        let mut points: Vec<String> = arrow.path.iter().copied().map(at).collect();
        points.pop();
        points.push(format!("(q{})", arrow.to));
        if let Some(from) = arrow.from {
            points[0] = format!("(q{from})");
        }
        let pieces =
            points[1..].chunks(3).map(|it| format!(" .. controls {} and {} .. {}", it[0], it[1], it[2]));
        let rest = if arrow.from.is_some() { pieces.collect() } else { format!(" -- (q{})", arrow.to) };
        lines.push(format!("  \\draw[->] {}{rest};", points[0]));
    }
    lines.extend(
        picture
            .labels
            .iter()
            .map(|(point, text)| format!("  \\node at {} {{{}}};", at(*point), typeset(text))),
    );
    lines.join("\n") + "\n\\end{tikzpicture}\n"
}

fn typeset(text: &str) -> String {
    text.replace('-', "$-$")
}

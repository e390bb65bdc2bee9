//! A drawing as one `<svg>` element, in the colour of the text around it. It has no ids, so a page may hold many.

use filbert_automata::Automaton;

use super::layout::{Curve, FONT, Picture, Point, State};

pub(crate) fn svg(automaton: &Automaton) -> String {
    let picture = Picture::of(automaton);
    let (corner, size) = picture.frame();
    let pair = |point: Point| format!("{:.1} {:.1}", point.x, point.y);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" aria-label=\"an automaton\" width=\"{:.0}\" height=\"{:.0}\" viewBox=\"{} {}\">\n",
        size.x,
        size.y,
        pair(corner),
        pair(size)
    );
    svg += "<g fill=\"none\" stroke=\"currentColor\">\n";
    for &State { centre: Point { x, y }, accepts, .. } in &picture.states {
        for inset in [0.0].into_iter().chain(accepts.then_some(3.0)) {
            svg += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{:.1}\"/>\n", picture.radius - inset);
        }
    }
    for Curve { path, .. } in &picture.arrows {
        let curve: Vec<String> = path[1..].iter().copied().map(pair).collect();
        svg += &format!("<path d=\"M{} C{}\"/>\n", pair(path[0]), curve.join(" "));
    }
    svg += &format!(
        "</g>\n<g fill=\"currentColor\" font-family=\"sans-serif\" font-size=\"{FONT}\" text-anchor=\"middle\">\n"
    );
    for Curve { path, .. } in &picture.arrows {
        let (tip, before) = (path[path.len() - 1], path[path.len() - 2]);
        let back = before.sub(tip).scale(8.0 / before.distance_to(tip));
        let side = Point::new(back.y, -back.x).scale(0.35);
        svg += &format!(
            "<path d=\"M{} L{} {}Z\"/>\n",
            pair(tip),
            pair(tip.add(back).add(side)),
            pair(tip.add(back).sub(side))
        );
    }
    let names = picture.states.iter().map(|state| (&state.centre, &state.name));
    for (at, text) in names.chain(picture.labels.iter().map(|(at, text)| (at, text))) {
        svg += &format!("<text x=\"{:.1}\" y=\"{:.1}\">{text}</text>\n", at.x, at.y + FONT * 0.35);
    }
    svg + "</g>\n</svg>\n"
}

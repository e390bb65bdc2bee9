//! Where states, arrows and labels go, in points with y downwards.
//!
//! `layout-rs` arranges boxes in columns. Each state is a box, and so is each label, so that none overlap.

use filbert_automata::{Automaton, Kind};
use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
pub(super) use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::{edge_labels, state_label};

pub(super) const FONT: f64 = 12.0;
const LINE: f64 = 13.0;
const CHARACTER: f64 = 6.6;
const LOOP: f64 = 24.0;
const ENTRY: f64 = 24.0;
const MARGIN: f64 = 8.0;

#[derive(Default)]
pub(super) struct Picture {
    pub(super) radius: f64,
    pub(super) states: Vec<State>,
    pub(super) arrows: Vec<Curve>,
    /// The lines of the labels of arrows, each centred on its point.
    pub(super) labels: Vec<(Point, String)>,
}

pub(super) struct State {
    pub(super) centre: Point,
    pub(super) name: String,
    pub(super) accepts: bool,
}

pub(super) struct Curve {
    /// The arrow that marks the initial state comes from none.
    pub(super) from: Option<usize>,
    pub(super) to: usize,
    /// A cubic Bézier path from rim to rim: a start, and then three points for each piece.
    pub(super) path: Vec<Point>,
}

impl Picture {
    pub(super) fn of(automaton: &Automaton) -> Self {
        let names: Vec<String> = automaton.states().map(|state| state_label(automaton, state)).collect();
        let radius = (width(&names) / 2.0 + 6.0).max(15.0);
        let labels = edge_labels(automaton);
        let mut graph = VisualGraph::new(Orientation::LeftToRight);
        let mut add_box = |width: f64, height: f64| {
            let mut element = Element::create(
                ShapeKind::new_box(""),
                StyleAttr::simple(),
                Orientation::LeftToRight,
                Point::zero(),
            );
            element.pos = layout::core::geometry::Position::new(
                Point::zero(),
                Point::new(width, height),
                Point::zero(),
                Point::new(22.0, 12.0),
            );
            graph.add_node(element)
        };
        let states: Vec<_> = (automaton.states())
            .map(|state| match labels.get(&(state, state)) {
                Some(label) => add_box(width(label).max(2.0 * radius), 2.0 * (radius + LOOP + height(label))),
                None => add_box(2.0 * radius, 2.0 * radius),
            })
            .collect();
        let edges: Vec<_> = (labels.iter().filter(|((from, to), _)| from != to))
            .map(|(&(from, to), label)| {
                (from as usize, to as usize, label, add_box(width(label), 2.0 * height(label)))
            })
            .collect();
        // States are numbered breadth first, so the lower number belongs on the left.
        for &(from, to, _, middle) in &edges {
            graph.add_edge(Arrow::simple(""), states[from.min(to)], middle);
            graph.add_edge(Arrow::simple(""), middle, states[from.max(to)]);
        }
        let mut routes = Routes::default();
        graph.do_it(false, false, false, &mut routes);

        let mut picture = Self { radius, ..Self::default() };
        let centres: Vec<Point> = states.iter().map(|&state| graph.pos(state).center()).collect();
        for ((state, &centre), name) in automaton.states().zip(&centres).zip(names) {
            let accepts = automaton.kind() == Kind::Relation && automaton.accepts(state);
            picture.states.push(State { centre, name, accepts });
            if let Some(label) = labels.get(&(state, state)) {
                picture.add_loop(state as usize, label);
            }
        }
        let entry = |distance: f64| centres[0].sub(Point::new(radius + distance, 0.0));
        picture.arrows.push(Curve {
            from: None,
            to: 0,
            path: [ENTRY, ENTRY, ENTRY / 2.0, 0.0].map(entry).into(),
        });
        for (&(from, to, label, middle), halves) in edges.iter().zip(routes.0.chunks(2)) {
            let (middle, half) = (graph.pos(middle).center(), Point::new(width(label) / 2.0, 0.0));
            let level = [middle.sub(half), middle.add(half)];
            let mut through: Vec<Point> = halves[0].iter().chain(&level).chain(&halves[1]).copied().collect();
            if from > to {
                through.reverse();
            }
            picture.add_arrow(from, &through, to);
            picture.add_label(middle, label);
        }
        picture
    }

    /// Stacks `lines` above `base`.
    fn add_label(&mut self, base: Point, lines: &[String]) {
        let place = |(above, line): (usize, &String)| {
            (base.sub(Point::new(0.0, (above as f64 + 0.65) * LINE)), line.clone())
        };
        self.labels.extend(lines.iter().rev().enumerate().map(place));
    }

    fn add_loop(&mut self, state: usize, label: &[String]) {
        let centre = self.states[state].centre;
        let at = |x: f64, up: f64| centre.add(Point::new(x, -up));
        let (side, foot, top) = (self.radius * 0.45, self.radius * 0.89, self.radius + LOOP * 1.3);
        let path = vec![at(-side, foot), at(-side - 14.0, top), at(side + 14.0, top), at(side, foot)];
        self.arrows.push(Curve { from: Some(state), to: state, path });
        self.add_label(at(0.0, self.radius + LOOP), label);
    }

    /// From rim to rim, and level at each point in between.
    fn add_arrow(&mut self, from: usize, through: &[Point], to: usize) {
        let towards = |from: Point, to: Point, distance: f64| {
            from.add(to.sub(from).scale(distance / to.distance_to(from).max(1.0)))
        };
        let handle = |at: Point, other: Point| Point::new(at.x + (other.x - at.x) * 0.45, at.y);
        let leave = |centre: Point, next: Point| {
            let aim = handle(next, centre);
            // No steeper upwards than this, to keep clear of a loop.
            let ray = Point::new(aim.x, aim.y.max(centre.y - (aim.x - centre.x).abs() * 0.7));
            [towards(centre, ray, self.radius), towards(centre, ray, self.radius + 12.0), aim]
        };
        let mut path = leave(self.states[from].centre, through[0]).to_vec();
        for pair in through.windows(2) {
            path.extend([pair[0], handle(pair[0], pair[1]), handle(pair[1], pair[0])]);
        }
        let last = through[through.len() - 1];
        path.push(last);
        path.extend(leave(self.states[to].centre, last).into_iter().rev());
        self.arrows.push(Curve { from: Some(from), to, path });
    }

    /// The top left corner and the size of a frame around everything.
    pub(super) fn frame(&self) -> (Point, Point) {
        let circles = self.states.iter().map(|state| (state.centre, Point::splat(self.radius)));
        let texts = self
            .labels
            .iter()
            .map(|(at, text)| (*at, Point::new(text.len() as f64 * CHARACTER, LINE).scale(0.5)));
        let curves = self
            .arrows
            .iter()
            .flat_map(|arrow| arrow.path.iter().step_by(3))
            .map(|&point| (point, Point::zero()));
        let (mut low, mut high) = (Point::splat(f64::MAX), Point::splat(f64::MIN));
        for (centre, reach) in circles.chain(texts).chain(curves) {
            low = Point::new(low.x.min(centre.x - reach.x), low.y.min(centre.y - reach.y));
            high = Point::new(high.x.max(centre.x + reach.x), high.y.max(centre.y + reach.y));
        }
        (low.sub(Point::splat(MARGIN)), high.sub(low).add(Point::splat(2.0 * MARGIN)))
    }
}

fn width(lines: &[String]) -> f64 {
    lines.iter().map(String::len).max().unwrap_or(0) as f64 * CHARACTER
}

fn height(lines: &[String]) -> f64 {
    lines.len() as f64 * LINE
}

/// The points at which each arrow crosses the columns between its ends, in the order in which they were added.
#[derive(Default)]
struct Routes(Vec<Vec<Point>>);

impl RenderBackend for Routes {
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        _: (bool, bool),
        _: &StyleAttr,
        _: Option<String>,
        _: &str,
    ) {
        self.0.push(path[1..path.len() - 1].iter().map(|&(_, point)| point).collect());
    }

    fn draw_rect(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>, _: Option<ClipHandle>) {}

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}

//! Every periodic classification sequence up to some period, and a plot of the sizes of their automata.

use std::collections::BTreeSet;

use super::Classification;

/// A proved array.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Swept {
    /// Its rule.
    pub classification: Classification,
    /// Of the automaton of its first column.
    pub states: u64,
}

/// Those that start with 1 and whose least period is at most `longest`, by period and then in binary order.
pub fn periodic_sequences(longest: u8) -> impl Iterator<Item = Classification> {
    (1..=usize::from(longest.min(63))).flat_map(|length| {
        let bits =
            move |number: u64| (0..length).rev().map(|place| number >> place & 1 == 1).collect::<Vec<_>>();
        let is_least = move |period: &Vec<bool>| {
            (1..length).all(|shift| length % shift != 0 || period[shift..] != period[..length - shift])
        };
        (1 << (length - 1)..1 << length)
            .map(bits)
            .filter(is_least)
            .map(|period| Classification { preperiod: Vec::new(), period })
    })
}

/// An SVG plot of states against period p, with the curve cp² that fits best by least squares.
pub fn sweep_plot(arrays: &[Swept]) -> String {
    const LEFT: f64 = 70.0;
    const RIGHT: f64 = 620.0;
    const TOP: f64 = 40.0;
    const BOTTOM: f64 = 370.0;
    let points = || arrays.iter().map(|array| (array.classification.period() as u64, array.states));
    let longest = points().map(|(period, _)| period).max().unwrap_or(1);
    let moment = |weight: fn(f64, f64) -> f64| {
        points().map(|(p, states)| weight(p as f64, states as f64)).sum::<f64>()
    };
    let factor = moment(|p, states| states * p * p) / moment(|p, _| p.powi(4)).max(1.0);
    let most =
        points().map(|(_, states)| states).fold((factor * (longest * longest) as f64) as u64 + 1, u64::max);
    let tick =
        (0..).map(|n| [1, 2, 5][n % 3] * 10u64.pow(n as u32 / 3)).find(|tick| tick * 8 >= most).unwrap_or(1);
    let x = |period: f64| LEFT + (RIGHT - LEFT) * period / (longest as f64 + 0.5);
    let y = |states: f64| BOTTOM - (BOTTOM - TOP) * states / most.next_multiple_of(tick) as f64;

    let mut parts = vec![
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 420" font-family="sans-serif" font-size="13">"#.to_owned(),
        r#"<rect width="640" height="420" fill="white"/>"#.to_owned(),
        format!(r#"<text x="{LEFT}" y="22">First columns of {} arrays. The line is the fit {factor:.2} p².</text>"#, arrays.len()),
        r#"<text x="345" y="410" text-anchor="middle">least period p of the classification sequence</text>"#.to_owned(),
        r#"<text transform="translate(18 205) rotate(-90)" text-anchor="middle">states</text>"#.to_owned(),
    ];
    for states in (0..=most.div_ceil(tick)).map(|step| step * tick) {
        let y = y(states as f64);
        parts.push(format!(r##"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="#ddd"/>"##));
        parts.push(format!(r#"<text x="62" y="{:.1}" text-anchor="end">{states}</text>"#, y + 4.0));
    }
    for period in 1..=longest {
        parts.push(format!(
            r#"<text x="{:.1}" y="388" text-anchor="middle">{period}</text>"#,
            x(period as f64)
        ));
    }
    let curve = (0..=longest * 8)
        .map(|step| step as f64 / 8.0)
        .map(|p| format!("{:.1},{:.1}", x(p), y(factor * p * p)));
    parts.push(format!(
        r##"<polyline points="{}" fill="none" stroke="#c60"/>"##,
        curve.collect::<Vec<_>>().join(" ")
    ));
    for (period, states) in points().collect::<BTreeSet<_>>() {
        let (x, y) = (x(period as f64), y(states as f64));
        parts.push(format!(r##"<circle cx="{x:.1}" cy="{y:.1}" r="3" fill="#246" fill-opacity="0.5"/>"##));
    }
    parts.join("\n") + "\n</svg>\n"
}

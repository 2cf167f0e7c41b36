//! A task's automaton, drawn and tabulated.

use std::collections::BTreeMap;

use maud::{Markup, html};

use super::markup::{self, shortened};
use super::paint::{self, INK, WHITE};
use super::plot::{CHARACTER, tenths};
use crate::model::task::{Destination, Stage, Task};

/// The most stages in the drawing, and in the table.
const DRAWN_STAGES: usize = 8;
const LISTED_STAGES: usize = 40;
/// The characters of arrows' labels that fit side by side, and the most of a guard in the table.
const LABELS: usize = 150;
const GUARD: usize = 300;
/// More ways to one destination than this would be cut short however they were put.
const SIMPLIFIED_WAYS: usize = 64;
/// In pixels: a stage's radius, the room at each side, and how much higher an arrow is for each
/// further stage that it spans.
const RADIUS: f64 = 19.0;
const MARGIN: f64 = 62.0;
const RISE: f64 = 26.0;

/// Conditions by their index, each with the truth value that it must have.
type Way = Vec<(usize, bool)>;

/// Stages in a row, with arrows forwards above them and arrows back below.
pub fn drawing(task: &Task) -> Markup {
    let stages = &task.stages[..task.stages.len().min(DRAWN_STAGES)];
    let is_reached = |to: &Destination| stages.iter().any(|it| guards(task, it).contains_key(to));
    let ends = [Destination::Won, Destination::Lost]
        .into_iter()
        .filter(is_reached);
    let nodes = Vec::from_iter((0..stages.len()).map(Destination::Stage).chain(ends));
    let mut arrows = Vec::new();
    for (from, stage) in stages.iter().enumerate() {
        for (to, guard) in guards(task, stage) {
            let to = nodes
                .iter()
                .position(|&node| node == to)
                .filter(|&to| to != from);
            arrows.extend(to.map(|to| {
                (
                    from as f64,
                    to as f64,
                    shortened(&guard, LABELS / nodes.len().max(3)),
                )
            }));
        }
    }
    let longest = arrows.iter().map(|arrow| arrow.2.chars().count()).max();
    let spacing = (CHARACTER * longest.unwrap_or(0) as f64).max(4.5 * RADIUS);
    let room = |sign: f64| {
        let spans = arrows.iter().map(|&(from, to, _)| sign * (to - from));
        (RADIUS + 14.0 + RISE * spans.fold(0.0, f64::max)).round()
    };
    let (top, height) = (room(1.0), room(1.0) + room(-1.0));
    let width = (2.0 * MARGIN + spacing * (nodes.len() - 1) as f64).round();
    let middle = |node: f64| MARGIN + spacing * node;
    let (mut paths, mut labels) = (Vec::new(), Vec::new());
    for (from, to, label) in &arrows {
        // Forwards is up, where y is negative. Longer arrows leave and arrive nearer the top.
        let (sign, span) = ((to - from).signum(), (to - from).abs());
        let (across, up) = (
            sign * RADIUS * 0.7 / span,
            -sign * RADIUS * (1.0 - 0.5 / (span * span)).sqrt(),
        );
        let (start, end) = ([middle(*from) + across, up], [middle(*to) - across, up]);
        let apex = [start[0].midpoint(end[0]), up - sign * RISE * span];
        let control = [apex[0], 2.0 * apex[1] - up];
        let [from, via, to] = [start, control, end].map(|[x, y]| format!("{x:.1} {y:.1}"));
        paths.push(arrow(&format!("M{from}Q{via} {to}"), control, end));
        labels.push((apex, label));
    }
    let entry = [[MARGIN - RADIUS - 28.0, 0.0], [MARGIN - RADIUS, 0.0]];
    html! {
        svg role="img" aria-label="The automaton of the task" width=(width) height=(height)
            viewBox=(format!("0 -{top} {width} {height}")) font-family="Helvetica, Arial, sans-serif"
            font-size="11.5" text-anchor="middle" fill=(INK) {
            (arrow(&format!("M{} 0H{}", entry[0][0], entry[1][0]), entry[0], entry[1]))
            @for path in paths { (path) }
            @for (place, &to) in nodes.iter().enumerate() { (node(middle(place as f64), to)) }
            @for ([x, y], label) in labels {
                text x=(tenths(x)) y=(tenths(y + 4.0)) stroke=(WHITE) stroke-width="7" stroke-linejoin="round" paint-order="stroke" { (label) }
            }
        }
    }
}

/// What the drawing leaves out, for its caption.
pub fn omissions(task: &Task) -> Option<String> {
    let stages = task.stages.len();
    (stages > DRAWN_STAGES)
        .then(|| format!(" Only {DRAWN_STAGES} of the {stages} stages are drawn."))
}

pub fn table(task: &Task) -> Markup {
    let row = |(number, stage): (usize, &Stage)| {
        let mut moves = guards(task, stage);
        moves.remove(&Destination::Stage(number));
        let one = |(to, guard): (Destination, String)| {
            format!("{}: {}", name(to), shortened(&guard, GUARD))
        };
        let moves = Vec::from_iter(moves.into_iter().map(one)).join("; ");
        vec![
            html! { (number) },
            html! { code { (stage.remaining) } },
            html! { (moves) },
        ]
    };
    let headings = [
        ("Stage", "key"),
        ("What is left to do", "text"),
        ("Leads to", "text"),
    ];
    let rows = task.stages.iter().enumerate().take(LISTED_STAGES).map(row);
    let rest = task.stages.len().saturating_sub(LISTED_STAGES);
    html! { (markup::table(&headings, rows)) @if rest > 0 { p.small { "There are " (rest) " more stages." } } }
}

/// The condition on which a stage leads to each destination.
fn guards(task: &Task, stage: &Stage) -> BTreeMap<Destination, String> {
    let mut ways: BTreeMap<Destination, Vec<Way>> = BTreeMap::new();
    for edge in &stage.edges {
        ways.entry(edge.to).or_default().push(edge.when.clone());
    }
    let worded = |(to, ways)| {
        let ways = simplified(ways);
        let one = |way: &Way| {
            let literal = |&(condition, holds): &(usize, bool)| {
                let name = &task.conditions[condition].name;
                let is_bare = !name.contains(' ') || (holds && way.len() == 1);
                let name = if is_bare {
                    name.clone()
                } else {
                    format!("({name})")
                };
                if holds { name } else { format!("not {name}") }
            };
            match way.is_empty() {
                true => "any state".into(),
                false => Vec::from_iter(way.iter().map(literal)).join(" and "),
            }
        };
        (to, Vec::from_iter(ways.iter().map(one)).join(" or "))
    };
    ways.into_iter().map(worded).collect()
}

/// The same union, with fewer words: `a and b or not a and b` is `b`.
fn simplified(mut ways: Vec<Way>) -> Vec<Way> {
    // A condition is needless in one way if another covers the case where it fails.
    let needless = |ways: &[Way], way: &Way| {
        way.iter().position(|&(condition, holds)| {
            let is_met = |own: &(usize, bool)| match own.0 == condition {
                true => own.1 != holds,
                false => way.contains(own),
            };
            ways.iter().any(|other| other.iter().all(is_met))
        })
    };
    while ways.len() <= SIMPLIFIED_WAYS
        && let Some((index, place)) =
            (0..ways.len()).find_map(|it| Some((it, needless(&ways, &ways[it])?)))
    {
        let mut shorter = ways.remove(index);
        shorter.remove(place);
        ways.retain(|other| !shorter.iter().all(|own| other.contains(own)));
        ways.insert(index.min(ways.len()), shorter);
    }
    ways
}

fn name(destination: Destination) -> String {
    match destination {
        Destination::Stage(number) => number.to_string(),
        Destination::Won => "done".into(),
        Destination::Lost => "lost".into(),
    }
}

fn node(x: f64, destination: Destination) -> Markup {
    let fill = match destination {
        Destination::Stage(_) => WHITE,
        Destination::Won => paint::TARGET,
        Destination::Lost => paint::RULE,
    };
    let inner = (destination == Destination::Won).then_some(RADIUS - 2.5);
    html! {
        @for radius in [RADIUS].into_iter().chain(inner) { circle cx=(tenths(x)) r=(radius) fill=(fill) stroke=(INK) {} }
        text x=(tenths(x)) y="4" font-weight="600" { (name(destination)) }
    }
}

/// A path with a head at `tip`, which it reaches from the direction of `behind`.
fn arrow(data: &str, behind: [f64; 2], tip: [f64; 2]) -> Markup {
    let angle = libm::atan2(tip[1] - behind[1], tip[0] - behind[0]).to_degrees();
    html! {
        path d=(data) fill="none" stroke=(INK) {}
        path d="M0 0l-9 3.5v-7Z" transform=(format!("translate({:.1} {:.1})rotate({angle:.0})", tip[0], tip[1])) {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simplifying_keeps_every_union_of_three_conditions() {
        let way = |truths: usize| Way::from_iter((0..3).map(|bit| (bit, truths >> bit & 1 == 1)));
        for union in 0..256_usize {
            let is_in = |truths: &usize| union >> truths & 1 == 1;
            let ways = simplified((0..8).filter(is_in).map(way).collect());
            for truths in 0..8 {
                let applies = |own: &Way| own.iter().all(|it| way(truths).contains(it));
                assert_eq!(ways.iter().any(applies), is_in(&truths), "{ways:?}");
            }
        }
        assert_eq!(simplified([2, 3, 6, 7].map(way).to_vec()), [[(1, true)]]);
    }
}

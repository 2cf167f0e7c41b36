//! Expressions of a box, of choices and of draws, compiled so that fields can be read at them.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::chain::Cut;
use super::enclose::{Forks, Form, Frame, Interval, Program, SYMBOLS, Slot};
use super::menu::{Choice, Menu};
use super::noise::{CompiledDraw, Draw, Kind};
use super::problem::Player;
use crate::model::{Graph, Id, Input, Node};

/// The most values that are worked out beforehand for a list of choices: 16 MB.
const MOST_HOISTED: usize = 1 << 20;

/// What a map is compiled from.
pub struct Parts<'a> {
    pub graph: &'a Graph,
    pub time: Id,
    pub inputs: &'a Cut,
    pub outputs: &'a Cut,
    /// Who chooses in it, in the order in which they do.
    pub players: &'a [&'a Player],
    pub draws: &'a [Draw],
    /// For each source, the edges of its bins.
    pub edges: &'a [Vec<f64>],
    pub fixed: &'a [(Id, f64)],
}

pub struct Map {
    pub program: Program,
    time: Slot,
    axes: Vec<Slot>,
    layer: Vec<Slot>,
    players: Vec<Seat>,
    pub draws: Vec<CompiledDraw>,
    pub reals: Vec<Slot>,
    pub keys: Vec<Slot>,
    /// After the axes' symbols come these, then those of bins, and from `spare` on the program's own.
    pub choice_symbols: Range<usize>,
    pub spare: usize,
}

/// Where a player's choice enters the program.
struct Seat {
    slots: Vec<Slot>,
    /// Those of its real coordinates.
    symbols: Range<usize>,
    /// If present, the slots are the last that depend on the choice alone, and these are their
    /// values for each entry of its list.
    listed: Option<Vec<Interval>>,
}

impl Map {
    pub fn compile(parts: &Parts) -> Map {
        let Parts {
            graph,
            inputs,
            outputs,
            players,
            draws,
            ..
        } = *parts;
        let edges = |draw: &Draw| parts.edges.get(draw.source).map_or(&[][..], Vec::as_slice);
        let mut next_symbol = 0;
        let mut symbols = |count: usize| {
            let first = next_symbol;
            next_symbol = SYMBOLS.min(first + count);
            first..next_symbol
        };
        let after_axes = symbols(inputs.reals.len()).end;
        let of_players: Vec<_> = players
            .iter()
            .map(|player| symbols(player.menu.ranges.len()))
            .collect();
        let choice_symbols = after_axes..symbols(0).end;
        let of_draws: Vec<_> = draws
            .iter()
            .map(|draw| symbols(draw.symbols(edges(draw))))
            .collect();
        let spare = symbols(0).end;

        let mut roots = outputs.nodes();
        roots.extend(draws.iter().flat_map(|draw| &draw.parameters));
        let entries = |player: &&Player| match player.menu.ranges.is_empty() {
            true => hoisted(parts, &roots, player),
            false => (player.inputs.clone(), None),
        };
        let (chosen, listed): (Vec<Vec<Id>>, Vec<_>) = players.iter().map(entries).unzip();
        let mut groups = vec![vec![parts.time], inputs.keys.clone()];
        let singles = inputs.reals.iter().chain(chosen.iter().flatten());
        groups.extend(singles.map(|&id| vec![id]));
        groups.extend(draws.iter().map(|draw| draw.leaves.clone()));
        // A threshold is what is compared with a source, less that source.
        let is_compared = |source| {
            draws
                .iter()
                .any(|draw| draw.source == source && matches!(draw.kind, Kind::Thresholds(_)))
        };
        let compared = graph.reachable(&roots).into_iter().filter(|&id| matches!(graph.node(id), Node::Input(Input::Source(source)) if is_compared(source)));
        let fixed: Vec<_> = parts
            .fixed
            .iter()
            .copied()
            .chain(compared.map(|id| (id, 0.0)))
            .collect();
        let program = Program::compile(graph, &roots, &groups, &fixed, spare);
        let seat = |((ids, symbols), listed): ((&Vec<Id>, _), _)| Seat {
            slots: program.slots(ids),
            symbols,
            listed,
        };
        Map {
            time: program.slot(parts.time),
            axes: program.slots(&inputs.reals),
            layer: program.slots(&inputs.keys),
            players: chosen
                .iter()
                .zip(of_players)
                .zip(listed)
                .map(seat)
                .collect(),
            draws: draws
                .iter()
                .zip(of_draws)
                .map(|(draw, symbols)| {
                    CompiledDraw::new(draw, graph, &program, edges(draw), symbols)
                })
                .collect(),
            reals: program.slots(&outputs.reals),
            keys: program.slots(&outputs.keys),
            choice_symbols,
            spare,
            program,
        }
    }

    pub fn set_layer(&self, frame: &mut Frame, time: usize, layer: &[Interval]) {
        self.program
            .update(frame, self.time, Form::point(time as f64));
        for (&slot, &value) in self.layer.iter().zip(layer) {
            self.program.update(frame, slot, value.into());
        }
    }

    #[inline]
    pub fn set_box(&self, frame: &mut Frame, spans: &[Interval]) {
        for (axis, (&slot, &span)) in self.axes.iter().zip(spans).enumerate() {
            if frame[slot].range != span {
                self.program.set(
                    frame,
                    slot,
                    Form::spanning(span, (axis < SYMBOLS).then_some(axis)),
                );
            }
        }
    }

    /// Does nothing if the map has no such player.
    #[inline]
    pub fn set_choice(&self, frame: &mut Frame, player: usize, menu: &Menu, choice: Choice) {
        let Some(Seat {
            slots,
            symbols,
            listed,
        }) = self.players.get(player)
        else {
            return;
        };
        if let Some(listed) = listed {
            for (&slot, &range) in slots
                .iter()
                .zip(&listed[choice.entry as usize * slots.len()..])
            {
                if frame[slot].range != range {
                    self.program.set(frame, slot, range.into());
                }
            }
            return;
        }
        let (mut ranges, mut symbols) =
            (menu.ranges.iter().enumerate().peekable(), symbols.clone());
        for (at, (&slot, &value)) in slots
            .iter()
            .zip(&menu.listed[choice.entry as usize])
            .enumerate()
        {
            let (range, symbol) = match ranges.next_if(|(_, range)| range.0 == at) {
                Some((range, _)) => (menu.range(choice, range), symbols.next()),
                None => (Interval::point(value), None),
            };
            if frame[slot].range != range {
                self.program.set(frame, slot, Form::spanning(range, symbol));
            }
        }
    }
}

/// The last nodes under `roots` that read a player's listed choice and nothing else that varies,
/// with their values for each entry.
fn hoisted(parts: &Parts, roots: &[Id], player: &Player) -> (Vec<Id>, Option<Vec<Interval>>) {
    let graph = parts.graph;
    let (mut steady, mut chosen) = (FxHashSet::default(), FxHashSet::default());
    let mut last = roots.to_vec();
    for id in graph.reachable(roots) {
        let node = graph.node(id);
        let is_steady = match node {
            Node::Input(_) => {
                player.inputs.contains(&id) || parts.fixed.iter().any(|fixed| fixed.0 == id)
            }
            _ => node.operands().all(|operand| steady.contains(&operand)),
        };
        if !is_steady {
            last.extend(node.operands());
            continue;
        }
        steady.insert(id);
        if player.inputs.contains(&id) || node.operands().any(|operand| chosen.contains(&operand)) {
            chosen.insert(id);
        }
    }
    last.retain(|id| chosen.remove(id));
    if last.len() * player.menu.listed.len() > MOST_HOISTED {
        return (player.inputs.clone(), None);
    }
    let inputs = std::slice::from_ref(&player.inputs);
    let program = Program::compile(graph, &last, inputs, parts.fixed, SYMBOLS);
    let (mut frame, mut values) = (program.frame(), Vec::new());
    for entry in &player.menu.listed {
        for (&id, &value) in player.inputs.iter().zip(entry) {
            program.set(&mut frame, program.slot(id), Form::point(value));
        }
        program.run(&mut frame, &mut Forks::default());
        values.extend(last.iter().map(|&id| frame[program.slot(id)].range));
    }
    (last, Some(values))
}

//! Expressions of a box, of choices and of draws, compiled so that fields can be read at them.

use std::ops::Range;

use super::chain::Cut;
use super::enclose::{Form, Frame, Interval, Program, SYMBOLS, Slot};
use super::menu::{Choice, Menu};
use super::noise::{CompiledDraw, Draw, Kind};
use super::problem::Player;
use crate::model::{Graph, Id, Input, Node};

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
    /// Each player's inputs, and the symbols of its real ones.
    players: Vec<(Vec<Slot>, Range<usize>)>,
    pub draws: Vec<CompiledDraw>,
    pub reals: Vec<Slot>,
    pub keys: Vec<Slot>,
    /// After the axes' symbols come these, then those of bins, and from `spare` on the program's own.
    pub choice_symbols: Range<usize>,
    pub spare: usize,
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

        let mut groups = vec![vec![parts.time], inputs.keys.clone()];
        groups.extend(
            inputs
                .reals
                .iter()
                .chain(players.iter().flat_map(|player| &player.inputs))
                .map(|&id| vec![id]),
        );
        groups.extend(draws.iter().map(|draw| draw.leaves.clone()));
        let mut roots = outputs.nodes();
        roots.extend(draws.iter().flat_map(|draw| &draw.parameters));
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
        Map {
            time: program.slot(parts.time),
            axes: program.slots(&inputs.reals),
            layer: program.slots(&inputs.keys),
            players: players
                .iter()
                .map(|player| program.slots(&player.inputs))
                .zip(of_players)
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

    pub fn dimension(&self) -> usize {
        self.axes.len()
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
        let Some((slots, symbols)) = self.players.get(player) else {
            return;
        };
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

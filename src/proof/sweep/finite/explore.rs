//! Listing the states that any actions can reach, a step at a time.

use super::{Arc, FORK, Node, Process, UNKNOWN};
use crate::model::Input;
use crate::numeric::clock::{Clock, Stopped};
use crate::proof::sweep::chain::Cut;
use crate::proof::sweep::enclose::{EPS, Forks, Frame, Interval};
use crate::proof::sweep::layout::initial_map;
use crate::proof::sweep::map::{Map, Parts};
use crate::proof::sweep::menu::Choice;
use crate::proof::sweep::noise::{Kind, OutcomesCache, find_draws};
use crate::proof::sweep::problem::Problem;
use crate::proof::sweep::slopes::unit;
use crate::proof::sweep::stop::{Possible, Sets};

/// A model of modes alone is solved at every state, reached or not, if it has at most this many
/// pairs of a state and a choice.
const WHOLE_MODEL: f64 = 2e5;
/// A box wider than this, for its size, is no rounded state but a tail or a hull. It is not followed.
const STATE_WIDTH: f64 = 1e-6;
/// The memory of a node beside its coordinates, and that of each coordinate, its key included.
const NODE_BYTES: usize = 160;
const COORDINATE_BYTES: usize = 24;
/// Evaluations between two looks at the clock and the memory.
const BETWEEN_CHECKS: usize = 1024;

enum Halt {
    Stopped,
    TooLarge,
}

struct Explorer<'a> {
    problem: &'a Problem<'a>,
    clock: &'a Clock,
    most_bytes: usize,
    process: Process,
    /// The step of the successors being found, and the first node that may still grow to hold them.
    step: usize,
    fresh: usize,
    forks: Forks,
    evaluations: usize,
}

/// A map and the state of its evaluation.
struct Walk<'m> {
    map: &'m Map,
    frame: Frame,
    caches: Vec<OutcomesCache>,
}

/// Whether all noise and all choices are.
pub fn is_discrete(problem: &Problem) -> bool {
    let (model, mut graph) = (problem.model, problem.graph.clone());
    let noisy = model
        .initials
        .iter()
        .map(|initial| (&initial.state, &initial.sources))
        .chain([(&model.updates, &model.sources)]);
    let mut draws = noisy.flat_map(|(roots, sources)| find_draws(&mut graph, roots, sources, &[]));
    draws.all(|draw| !matches!(draw.kind, Kind::Continuous))
        && [&problem.actions, &problem.disturbances]
            .iter()
            .all(|player| player.menu.ranges.is_empty())
}

/// `None` unless the model is discrete, and its states fit in `most_bytes`.
pub fn explore(
    problem: &Problem,
    most_bytes: usize,
    clock: &Clock,
) -> Result<Option<Process>, Stopped> {
    if !is_discrete(problem) {
        return Ok(None);
    }
    let (model, mut graph) = (problem.model, problem.graph.clone());
    let players = [&problem.actions, &problem.disturbances];
    let draws = find_draws(&mut graph, &model.updates, &model.sources, &[]);
    let starts: Vec<Map> = model
        .initials
        .iter()
        .map(|initial| initial_map(problem, &mut graph, initial, None))
        .collect();
    let [inputs, outputs] = [&problem.states, &model.updates]
        .map(|ids| problem.split(ids))
        .map(|(reals, keys)| Cut { reals, keys });
    let fixed = &[(unit(&mut graph), 1.0)];
    let map = Map::compile(&Parts {
        graph: &graph,
        time: problem.time,
        inputs: &inputs,
        outputs: &outputs,
        players: &players,
        draws: &draws,
        edges: &[],
        fixed,
    });
    let roots: Vec<_> = model
        .updates
        .iter()
        .copied()
        .chain(model.target)
        .chain([model.safe])
        .collect();
    let process = Process {
        nodes: vec![Node {
            state: Box::new([]),
            possible: Possible::ANYTHING,
            first_row: None,
        }],
        reached: Vec::new(),
        row_ends: vec![0],
        arcs: Vec::new(),
        forks: Vec::new(),
        actions: problem.actions.menu.listed.len(),
        disturbances: problem.disturbances.menu.listed.len(),
        initial_rows: Vec::new(),
        index: Default::default(),
        is_timed: graph.reads(&roots, |input| input == Input::Time),
        met_undefined: false,
        met_tie: false,
    };
    let mut explorer = Explorer {
        problem,
        clock,
        most_bytes,
        process,
        step: 0,
        fresh: 1,
        forks: Forks::default(),
        evaluations: 0,
    };
    match explorer.run(&map, &starts) {
        Ok(()) => Ok(Some(explorer.process)),
        Err(Halt::TooLarge) => Ok(None),
        Err(Halt::Stopped) => Err(Stopped),
    }
}

impl<'m> Walk<'m> {
    fn new(map: &'m Map) -> Self {
        Walk {
            map,
            frame: map.program.frame(),
            caches: vec![OutcomesCache::default(); map.draws.len()],
        }
    }
}

impl Explorer<'_> {
    fn run(&mut self, map: &Map, starts: &[Map]) -> Result<(), Halt> {
        let (problem, sets) = (self.problem, Sets::new(self.problem));
        let (reals, is_timed) = (problem.reals.len(), self.process.is_timed);
        for start in starts {
            self.process
                .initial_rows
                .push(self.process.row_ends.len() - 1);
            self.row(&mut Walk::new(start))?;
        }
        let steps = problem
            .deadline
            .filter(|_| is_timed)
            .map_or(1, |deadline| deadline + 1);
        let pairs = [
            problem.layers(),
            steps,
            self.process.actions,
            self.process.disturbances,
        ]
        .map(|count| count as f64);
        let is_whole = reals == 0 && pairs.iter().product::<f64>() <= WHOLE_MODEL;
        let (mut walk, mut frame) = (Walk::new(map), sets.frame());
        for step in 0..=problem.deadline.unwrap_or(usize::MAX) {
            if is_whole && (is_timed || step == 0) {
                for layer in 0..problem.layers() {
                    self.node(problem.layer(layer));
                }
            }
            let level = self.fresh..self.process.nodes.len();
            self.process.reached.push(if is_timed {
                level.clone()
            } else {
                1..level.end
            });
            if level.is_empty() {
                break;
            }
            (self.step, self.fresh) = (step + 1, level.end);
            for node in level {
                let state = self.process.nodes[node].state.clone();
                let (point, modes) = state.split_at(reals);
                let possible = sets.over(&mut frame, step, point, modes);
                let is_state = is_narrow(&state);
                self.process.met_tie |= is_state && !possible.is_decided();
                self.process.nodes[node].possible = possible;
                if !(possible.goes_on && is_state && problem.layer_index(modes).is_some())
                    || problem.deadline == Some(step)
                {
                    continue;
                }
                self.process.nodes[node].first_row = Some(self.process.row_ends.len() - 1);
                map.set_layer(&mut walk.frame, step, modes);
                map.set_box(&mut walk.frame, point);
                for action in 0..self.process.actions as u32 {
                    map.set_choice(
                        &mut walk.frame,
                        0,
                        &problem.actions.menu,
                        Choice::listed(action),
                    );
                    for answer in 0..self.process.disturbances as u32 {
                        map.set_choice(
                            &mut walk.frame,
                            1,
                            &problem.disturbances.menu,
                            Choice::listed(answer),
                        );
                        self.row(&mut walk)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds the arcs of all outcomes, with those to one node as one.
    fn row(&mut self, walk: &mut Walk) -> Result<(), Halt> {
        let start = self.process.arcs.len();
        self.outcomes(walk, 0, 1.0)?;
        let mut arcs = self.process.arcs.split_off(start);
        arcs.sort_by_key(|arc| arc.to);
        let merge = |same: &[Arc]| {
            let chance: f64 = same.iter().map(|arc| arc.chance).sum();
            Arc {
                chance: chance * (1.0 + (same.len() + walk.map.draws.len()) as f64 * EPS),
                to: same[0].to,
            }
        };
        self.process
            .arcs
            .extend(arcs.chunk_by(|a, b| a.to == b.to).map(merge));
        self.process.row_ends.push(self.process.arcs.len());
        Ok(())
    }

    fn outcomes(&mut self, walk: &mut Walk, first: usize, chance: f64) -> Result<(), Halt> {
        let map = walk.map;
        let Some(draw) = map.draws.get(first) else {
            let to = self.successors(walk)?;
            self.process.arcs.push(Arc { chance, to });
            return Ok(());
        };
        let Some(outcomes) = draw.outcomes(&map.program, &mut walk.frame, &mut walk.caches[first])
        else {
            self.process.met_undefined = true;
            self.process.arcs.push(Arc {
                chance,
                to: UNKNOWN,
            });
            return Ok(());
        };
        if outcomes.disorder > 0.0 {
            self.process.arcs.push(Arc {
                chance: outcomes.disorder * outcomes.count() as f64,
                to: UNKNOWN,
            });
        }
        for outcome in (0..outcomes.count()).filter(|&outcome| outcomes.most_chance(outcome) > 0.0)
        {
            draw.assume(&outcomes, outcome, &map.program, &mut walk.frame);
            let noted = (self.process.met_undefined, self.process.met_tie);
            self.outcomes(
                walk,
                first + 1,
                (chance * outcomes.most_chance(outcome)).max(f64::MIN_POSITIVE),
            )?;
            if outcomes.is_unbounded(outcome) {
                (self.process.met_undefined, self.process.met_tie) = noted;
            }
        }
        Ok(())
    }

    fn successors(&mut self, walk: &mut Walk) -> Result<u32, Halt> {
        self.evaluations += 1;
        if self.evaluations.is_multiple_of(BETWEEN_CHECKS) {
            self.check()?;
        }
        let (map, mut found) = (walk.map, Vec::new());
        self.forks.restart();
        loop {
            map.program.run(&mut walk.frame, &mut self.forks);
            let state: Vec<Interval> = map
                .reals
                .iter()
                .chain(&map.keys)
                .map(|&slot| walk.frame[slot].range)
                .collect();
            let is_undefined = state.iter().any(|value| value.is_undefined());
            self.process.met_undefined |= is_undefined;
            found.push(if is_undefined {
                UNKNOWN
            } else {
                self.node(state)
            });
            if !self.forks.advance() {
                break;
            }
        }
        found.sort_unstable();
        found.dedup();
        if let [only] = found[..] {
            return Ok(only);
        }
        self.process.met_tie = true;
        self.process.forks.push(found);
        Ok(FORK + (self.process.forks.len() - 1) as u32)
    }

    /// A node that holds `state`: one that does already, one that can still grow, or a new one.
    fn node(&mut self, state: Vec<Interval>) -> u32 {
        let key = self
            .process
            .key(self.step, &state, self.problem.reals.len());
        let Process { index, nodes, .. } = &mut self.process;
        match index
            .get(&key)
            .map(|&known| (known, &mut nodes[known as usize]))
        {
            Some((_, node)) if is_narrow(&node.state) != is_narrow(&state) => (),
            Some((known, node)) if node.holds(&state) => return known,
            Some((known, node)) if known as usize >= self.fresh => {
                node.state
                    .iter_mut()
                    .zip(state)
                    .for_each(|(own, other)| *own = own.hull(other));
                return known;
            }
            _ => (),
        }
        index.insert(key, nodes.len() as u32);
        nodes.push(Node {
            state: state.into(),
            possible: Possible::ANYTHING,
            first_row: None,
        });
        nodes.len() as u32 - 1
    }

    fn check(&self) -> Result<(), Halt> {
        let Process {
            nodes,
            arcs,
            row_ends,
            forks,
            ..
        } = &self.process;
        let of_nodes = (nodes.len() + forks.len())
            * (NODE_BYTES + COORDINATE_BYTES * self.problem.states.len());
        let bytes = of_nodes + size_of_val(&arcs[..]) + size_of_val(&row_ends[..]);
        if bytes > self.most_bytes || nodes.len().max(forks.len()) >= FORK as usize / 2 {
            return Err(Halt::TooLarge);
        }
        self.clock.check().map_err(|Stopped| Halt::Stopped)
    }
}

fn is_narrow(state: &[Interval]) -> bool {
    state.iter().all(|value| {
        value.is_bounded() && value.radius() <= STATE_WIDTH * (1.0 + value.magnitude())
    })
}

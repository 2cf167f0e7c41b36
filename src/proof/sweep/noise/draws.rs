//! Finding how each source is read, and so which outcomes of it an expression can tell apart.

use rustc_hash::{FxHashMap, FxHashSet};

use super::variate::Variate;
use crate::model::law::{Family, Law};
use crate::model::{Binary, Graph, Id, Input, Node, Source, Unary, limits};
use crate::proof::sweep::enclose::{Forks, Interval, Program, SYMBOLS};
use crate::proof::sweep::slopes::{dependents, unit};

/// One source, as the nodes through which it is read.
#[derive(Debug, Clone)]
pub struct Draw {
    pub source: usize,
    pub variate: Variate,
    /// Each outcome gives these their values.
    pub leaves: Vec<Id>,
    /// The nodes that the outcomes' chances depend on, with the source itself read as 0.
    pub parameters: Vec<Id>,
    pub kind: Kind,
}

#[derive(Debug, Clone)]
pub enum Kind {
    /// Read as a number, so its range is cut into bins.
    Continuous,
    /// Read only by comparisons, with one parameter each: the value at which it turns. The flag
    /// says that it holds below that value.
    Thresholds(Vec<bool>),
    /// It picks one of so many rows of data, counted by this node from 0.
    Rows(usize, Id),
    /// A Poisson or binomial count, with its two parameters.
    Count(Family),
}

/// The draws that `roots` read, less the `silenced` inputs. The parameters of each depend only on
/// those before it.
pub fn find_draws(
    graph: &mut Graph,
    roots: &[Id],
    sources: &[Source],
    silenced: &[Id],
) -> Vec<Draw> {
    let (mut roots, mut draws) = (roots.to_vec(), Vec::<Draw>::new());
    let (mut claimed, mut binned) = (FxHashSet::default(), Vec::new());
    for (index, source) in sources.iter().enumerate().rev() {
        let input = graph.input(Input::Source(index));
        let order = graph.reachable_until(&roots, |id| claimed.contains(&id));
        let order: Vec<Id> = order
            .into_iter()
            .filter(|id| !claimed.contains(id))
            .collect();
        if silenced.contains(&input) || order.binary_search(&input).is_err() {
            continue;
        }
        let continuous = Draw {
            source: index,
            variate: Variate::of(source),
            leaves: vec![input],
            parameters: Vec::new(),
            kind: Kind::Continuous,
        };
        let is_standard_uniform = source.law == Law::Uniform && source.range.is_none();
        let readers = dependents(graph, &order, input);
        let special = is_standard_uniform
            .then(|| count_or_rows(graph, &order, &roots, &readers, &continuous));
        let special = special
            .flatten()
            .or_else(|| thresholds(graph, &roots, &readers, &continuous));
        let is_settled = |draw: &Draw| {
            !graph
                .reachable(&draw.parameters)
                .iter()
                .any(|id| claimed.contains(id))
        };
        match special.filter(is_settled) {
            Some(draw) => {
                roots.extend(&draw.parameters);
                claimed.extend(draw.leaves.iter().copied());
                draws.push(draw);
            }
            None => binned.push(continuous),
        }
    }
    binned.into_iter().chain(draws.into_iter().rev()).collect()
}

fn count_or_rows(
    graph: &Graph,
    order: &[Id],
    roots: &[Id],
    readers: &[(Id, Option<Id>)],
    plain: &Draw,
) -> Option<Draw> {
    let only_user = |used: Id| {
        let mut users = readers
            .iter()
            .filter(|(id, _)| graph.node(*id).operands().any(|operand| operand == used));
        users
            .next()
            .filter(|_| users.next().is_none() && !roots.contains(&used))
            .map(|user| user.0)
    };
    let uniform = plain.leaves[0];
    let user = only_user(uniform)?;
    let (leaves, parameters, kind) = match graph.node(user) {
        Node::Quantile(family @ (Family::Poisson | Family::Binomial), a, b, _)
            if a != uniform && b != uniform =>
        {
            (vec![user], vec![a, b], Kind::Count(family))
        }
        Node::Binary(Binary::Mul, a, b) => {
            let rows = graph.as_constant(if a == uniform { b } else { a })?;
            let row =
                only_user(user).filter(|&id| graph.node(id) == Node::Unary(Unary::Floor, user))?;
            if rows.fract() != 0.0 || !(1.0..=limits::DATA_ROWS as f64).contains(&rows) {
                return None;
            }
            (
                functions_of(graph, order, roots, row),
                Vec::new(),
                Kind::Rows(rows as usize, row),
            )
        }
        _ => return None,
    };
    Some(Draw {
        leaves,
        parameters,
        kind,
        ..plain.clone()
    })
}

/// The last nodes that depend on `row` and on constants alone.
fn functions_of(graph: &Graph, order: &[Id], roots: &[Id], row: Id) -> Vec<Id> {
    let (mut pure, mut used) = (FxHashSet::from_iter([row]), roots.to_vec());
    for &id in order.iter().filter(|&&id| id > row) {
        let operands = || graph.node(id).operands();
        let is_pure = |operand| pure.contains(&operand) || graph.as_constant(operand).is_some();
        if operands().any(|operand| pure.contains(&operand)) && operands().all(is_pure) {
            pure.insert(id);
        } else {
            used.extend(operands());
        }
    }
    used.retain(|id| pure.contains(id));
    used.sort_unstable();
    used.dedup();
    used
}

fn thresholds(
    graph: &mut Graph,
    roots: &[Id],
    readers: &[(Id, Option<Id>)],
    plain: &Draw,
) -> Option<Draw> {
    let slopes: FxHashMap<Id, Option<Id>> = readers.iter().copied().collect();
    let is_affine = |id: Id| matches!(slopes.get(&id), Some(Some(_)));
    if roots.iter().any(|&root| is_affine(root)) {
        return None;
    }
    let (mut leaves, mut parameters, mut holds_below) = (Vec::new(), Vec::new(), Vec::new());
    for &(id, _) in readers {
        if is_affine(id) || !graph.node(id).operands().any(is_affine) {
            continue;
        }
        let Node::Binary(Binary::Less | Binary::LessEqual, a, b) = graph.node(id) else {
            return None;
        };
        let zero = graph.constant(0.0);
        let [of_a, of_b] = [a, b].map(|side| slopes.get(&side).copied().unwrap_or(Some(zero)));
        // `a < b` where `slope * source < gap`.
        let slope = graph.binary(Binary::Sub, of_a?, of_b?);
        let gap = graph.binary(Binary::Sub, b, a);
        let known = constant_value(graph, slope);
        if known.is_undefined() || known.contains(0.0) {
            return None;
        }
        leaves.push(id);
        parameters.push(graph.binary(Binary::Div, gap, slope));
        holds_below.push(known.low > 0.0);
    }
    Some(Draw {
        leaves,
        parameters,
        kind: Kind::Thresholds(holds_below),
        ..plain.clone()
    })
}

/// Undefined unless the slope reads no input.
fn constant_value(graph: &mut Graph, slope: Id) -> Interval {
    let fixed = [(unit(graph), 1.0)];
    let program = Program::compile(graph, &[slope], &[], &fixed, SYMBOLS);
    let mut frame = program.frame();
    program.run(&mut frame, &mut Forks::default());
    frame[program.slot(slope)].range
}

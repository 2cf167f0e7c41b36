//! Other spellings of an update, equal to it in real arithmetic, in which a source reaches the next
//! state through one sum and so can be smoothed. Every new node reads [`unit`], so none is folded.

use rustc_hash::FxHashMap;

use super::slopes::{dependents, unit};
use crate::model::{Binary, Graph, Id, Input, Node, Unary};

/// Correlated noise. Where a source `w` enters several sums `m[i] + c[i] w` with constant `c`, each
/// is `(m[i] - r m[p]) + r y`, with `y = m[p] + c[p] w` and `r = c[i] / c[p]`.
pub fn sheared(graph: &mut Graph, roots: &[Id], source: Id, smoothed: &[Id]) -> Option<Vec<Id>> {
    let order = graph.reachable(roots);
    let readers = dependents(graph, &order, source);
    let is_last = |id: Id| {
        let mut others = readers.iter().filter(|reader| reader.1.is_none());
        roots.contains(&id) || others.any(|other| graph.node(other.0).operands().any(|a| a == id))
    };
    let (sums, slopes): (Vec<Id>, Vec<Id>) = readers
        .iter()
        .filter_map(|&(id, slope)| Some((id, slope.filter(|_| is_last(id))?)))
        .unzip();
    let one = unit(graph);
    let varies = |input| input != Input::Parameter(0);
    if sums.len() < 2 || graph.reads(&slopes, varies) {
        return None;
    }
    // The faces of `y` stay parallel to the grid, so it is a sum that nothing has smoothed yet.
    let sizes = graph.evaluate(&slopes, |_| 1.0);
    let merit = |&place: &usize| {
        let behind = graph.reachable(&[sums[place]]);
        let is_rough = !smoothed.iter().any(|id| behind.contains(id));
        (is_rough, sizes[place].abs().to_bits())
    };
    let usable = (0..sums.len()).filter(|&place| sizes[place].is_normal());
    let pivot = usable.max_by_key(merit)?;

    let zero = graph.binary(Binary::Sub, one, one);
    let means = graph.rewrite(&sums, |_, old, new| if old == source { zero } else { new });
    let noise = graph.binary(Binary::Mul, slopes[pivot], source);
    let sum = graph.binary(Binary::Add, means[pivot], noise);
    let mut respelled = FxHashMap::from_iter([(sums[pivot], sum)]);
    for place in (0..sums.len()).filter(|&place| place != pivot) {
        let ratio = graph.binary(Binary::Div, slopes[place], slopes[pivot]);
        let [of_mean, of_sum] = [means[pivot], sum].map(|id| graph.binary(Binary::Mul, ratio, id));
        let rest = graph.binary(Binary::Sub, means[place], of_mean);
        respelled.insert(sums[place], graph.binary(Binary::Add, rest, of_sum));
    }
    Some(graph.rewrite(roots, |_, old, new| *respelled.get(&old).unwrap_or(&new)))
}

/// Growth by a random factor: `f exp(s)` is `sign(f) exp(log |f| + s)`. Where `f` is 0 the sum is
/// minus infinity, which an enclosure takes as any value low enough, and the product is 0 all the same.
pub fn in_logarithms(graph: &mut Graph, roots: &[Id], source: Id) -> Option<Vec<Id>> {
    let order = graph.reachable(roots);
    let readers = dependents(graph, &order, source);
    let reads_source = |id| readers.iter().any(|reader| reader.0 == id);
    let mut product = readers.iter().find(|reader| reader.1.is_none())?.0;
    let Node::Unary(Unary::Exp, exponent) = graph.node(product) else {
        return None;
    };
    let mut factor = unit(graph);
    loop {
        let user = readers.iter().find_map(|&(id, _)| match graph.node(id) {
            Node::Binary(op @ (Binary::Mul | Binary::Div), a, b) if a == product => {
                Some((id, op, b))
            }
            Node::Binary(Binary::Mul, a, b) if b == product => Some((id, Binary::Mul, a)),
            _ => None,
        });
        match user.filter(|user| !reads_source(user.2)) {
            Some((id, op, other)) => (product, factor) = (id, graph.binary(op, factor, other)),
            None => break,
        }
    }
    let (sign, size) = (
        graph.unary(Unary::Sign, factor),
        graph.unary(Unary::Abs, factor),
    );
    let logarithm = graph.unary(Unary::Log, size);
    let sum = graph.binary(Binary::Add, logarithm, exponent);
    let size = graph.unary(Unary::Exp, sum);
    let respelled = graph.binary(Binary::Mul, sign, size);
    Some(graph.rewrite(
        roots,
        |_, old, new| if old == product { respelled } else { new },
    ))
}

//! Scalar expressions, shared and constant-folded as they are built.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::external::{Output, Supplied};
use super::op::{self, Binary, Unary};
use crate::model::law::Family;

/// A directed acyclic graph of scalar operations. Operands always precede their users, so every
/// pass is a loop and no depth of expression can overflow the stack.
#[derive(Debug, Clone, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    known: FxHashMap<Node, Id>,
    tables: Vec<Arc<[f64]>>,
    /// Whether `x + 0` stays as written. It turns a negative zero into a positive one.
    keeps_added_zeros: bool,
    /// Otherwise, each `x` that stands for `x + 0`.
    shortened: FxHashSet<Id>,
    /// What the calling program gave for each `extern`.
    pub(super) functions: Vec<Option<Arc<Supplied>>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct TableId(u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    /// The bits of an `f64`.
    Constant(u64),
    Input(Input),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    /// Condition, value if true, value if false.
    Select(Id, Id, Id),
    /// An entry of a constant table, counted from 1.
    Lookup(TableId, Id),
    /// The inverse CDF of a law: two parameters, then a probability.
    Quantile(Family, Id, Id, Id),
    /// The probability of a value at most `x`: two parameters, then `x`.
    Cdf(Family, Id, Id, Id),
    /// A list of scalars for a call: the earlier ones, as a list or as one scalar, and the last.
    /// Its value says only whether they are all defined.
    Arguments(Id, Id),
    /// One coordinate of what an `extern` gives for a list of arguments, or for a lone one. It
    /// is never folded, and without the function it is undefined.
    Call(Output, Id),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Input {
    /// A coordinate of the flattened state.
    State(usize),
    /// A coordinate of the flattened action.
    Action(usize),
    /// A coordinate of the flattened disturbance.
    Disturbance(usize),
    Time,
    /// One of the independent standard variates that all noise is made from.
    Source(usize),
    /// A number that a later stage supplies. The checker never makes one.
    Parameter(usize),
}

impl Id {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = Id> {
        let slots = match self {
            Node::Constant(_) | Node::Input(_) => [None; 3],
            Node::Unary(_, a) | Node::Lookup(_, a) | Node::Call(_, a) => [Some(a), None, None],
            Node::Binary(_, a, b) | Node::Arguments(a, b) => [Some(a), Some(b), None],
            Node::Select(a, b, c) | Node::Quantile(_, a, b, c) | Node::Cdf(_, a, b, c) => {
                [Some(a), Some(b), Some(c)]
            }
        };
        slots.into_iter().flatten()
    }

    /// The same operation on other operands.
    pub fn map(self, mut f: impl FnMut(Id) -> Id) -> Node {
        match self {
            Node::Constant(_) | Node::Input(_) => self,
            Node::Unary(op, a) => Node::Unary(op, f(a)),
            Node::Binary(op, a, b) => Node::Binary(op, f(a), f(b)),
            Node::Select(a, b, c) => Node::Select(f(a), f(b), f(c)),
            Node::Lookup(table, a) => Node::Lookup(table, f(a)),
            Node::Quantile(family, a, b, c) => Node::Quantile(family, f(a), f(b), f(c)),
            Node::Cdf(family, a, b, c) => Node::Cdf(family, f(a), f(b), f(c)),
            Node::Arguments(a, b) => Node::Arguments(f(a), f(b)),
            Node::Call(output, a) => Node::Call(output, f(a)),
        }
    }
}

impl Graph {
    pub fn keeping_added_zeros() -> Self {
        Self {
            keeps_added_zeros: true,
            ..Self::default()
        }
    }

    pub fn lost_an_added_zero(&self, id: Id) -> bool {
        self.shortened.contains(&id)
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.index()]
    }

    pub fn table(&self, table: TableId) -> &Arc<[f64]> {
        &self.tables[table.0 as usize]
    }

    pub fn as_constant(&self, id: Id) -> Option<f64> {
        match self.node(id) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.intern(Node::Constant(value.to_bits()))
    }

    pub fn input(&mut self, input: Input) -> Id {
        self.intern(Node::Input(input))
    }

    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        self.add(Node::Unary(op, a))
    }

    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        self.add(Node::Binary(op, a, b))
    }

    pub fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        self.add(Node::Select(condition, yes, no))
    }

    /// `plain` where it lies within `ends`. Beyond an end it is the size of `careful`, kept beyond
    /// that end. Both ends are positive.
    pub fn rescue(&mut self, plain: Id, ends: [f64; 2], careful: Id) -> Id {
        let [low, high] = ends.map(|end| self.constant(end));
        let size = self.unary(Unary::Abs, careful);
        let (is_high, raised) = (
            self.binary(Binary::Less, high, plain),
            self.binary(Binary::Max, size, high),
        );
        let rest = self.select(is_high, raised, plain);
        let (is_low, lowered) = (
            self.binary(Binary::Less, plain, low),
            self.binary(Binary::Min, size, low),
        );
        self.select(is_low, lowered, rest)
    }

    /// The `plain` and the `ends` of a node that has the form of [`Graph::rescue`].
    pub fn as_rescued(&self, id: Id) -> Option<(Id, [f64; 2])> {
        let Node::Select(is_low, lowered, rest) = self.node(id) else {
            return None;
        };
        let Node::Select(is_high, raised, plain) = self.node(rest) else {
            return None;
        };
        let (Node::Binary(Binary::Min, size, low), Node::Binary(Binary::Max, _, high)) =
            (self.node(lowered), self.node(raised))
        else {
            return None;
        };
        let tests = [(plain, low), (high, plain)].map(|(a, b)| Node::Binary(Binary::Less, a, b));
        let ends = [self.as_constant(low)?, self.as_constant(high)?];
        let is_positive = matches!(self.node(size), Node::Unary(Unary::Abs, _))
            && 0.0 < ends[0]
            && ends[0] <= ends[1];
        (is_positive && tests == [self.node(is_low), self.node(is_high)]).then_some((plain, ends))
    }

    pub fn add_table(&mut self, entries: Vec<f64>) -> TableId {
        self.tables.push(entries.into());
        TableId(self.tables.len() as u32 - 1)
    }

    /// Adds a node, or returns a simpler one with the same value.
    pub fn add(&mut self, node: Node) -> Id {
        let all_constant = node.operands().all(|id| self.as_constant(id).is_some());
        if all_constant && !matches!(node, Node::Input(_) | Node::Arguments(..) | Node::Call(..)) {
            let value = self.apply(node, |id| self.as_constant(id).unwrap_or(f64::NAN));
            return self.constant(value);
        }
        self.simplify(node).unwrap_or_else(|| self.intern(node))
    }

    /// The nodes that `roots` depend on, themselves included, operands first.
    pub fn reachable(&self, roots: &[Id]) -> Vec<Id> {
        self.reachable_until(roots, |_| false)
    }

    /// Like [`Graph::reachable`], but does not look behind the nodes that `is_leaf` picks.
    pub fn reachable_until(&self, roots: &[Id], is_leaf: impl Fn(Id) -> bool) -> Vec<Id> {
        let mut seen = FxHashSet::default();
        let mut pending = roots.to_vec();
        while let Some(id) = pending.pop() {
            if seen.insert(id) && !is_leaf(id) {
                pending.extend(self.node(id).operands());
            }
        }
        let mut order: Vec<Id> = seen.into_iter().collect();
        order.sort_unstable();
        order
    }

    /// Whether any of `roots` depends on an input that `wanted` picks.
    pub fn reads(&self, roots: &[Id], wanted: impl Fn(Input) -> bool) -> bool {
        let is_wanted = |id| matches!(self.node(id), Node::Input(input) if wanted(input));
        self.reachable(roots).into_iter().any(is_wanted)
    }

    /// Whether any of `roots` depends on an `extern`.
    pub fn calls(&self, roots: &[Id]) -> bool {
        let is_call = |id| matches!(self.node(id), Node::Call(..));
        self.reachable(roots).into_iter().any(is_call)
    }

    pub fn function(&self, output: Output) -> Option<&Arc<Supplied>> {
        self.functions.get(output.function as usize)?.as_ref()
    }

    /// The functions that were given, in the order of their declarations.
    pub fn supplied(&self) -> impl Iterator<Item = &Arc<Supplied>> {
        self.functions.iter().flatten()
    }

    /// The scalars in the operand of a [`Node::Call`], in order.
    pub fn arguments(&self, mut list: Id) -> Vec<Id> {
        let mut scalars = Vec::new();
        while let Node::Arguments(earlier, last) = self.node(list) {
            scalars.push(last);
            list = earlier;
        }
        scalars.push(list);
        scalars.reverse();
        scalars
    }

    /// The value of every node that `roots` depend on. The plain definition, and slow.
    pub fn trace(&self, roots: &[Id], input: impl Fn(Input) -> f64) -> FxHashMap<Id, f64> {
        let mut values = FxHashMap::default();
        for id in self.reachable(roots) {
            let value = match self.node(id) {
                Node::Input(which) => input(which),
                Node::Call(output, list) => self.function(output).map_or(f64::NAN, |function| {
                    let sample = Vec::from_iter(self.arguments(list).iter().map(|id| values[id]));
                    function.evaluate(&sample)[output.coordinate as usize]
                }),
                node => self.apply(node, |operand| values[&operand]),
            };
            values.insert(id, value);
        }
        values
    }

    pub fn evaluate(&self, roots: &[Id], input: impl Fn(Input) -> f64) -> Vec<f64> {
        let values = self.trace(roots, input);
        roots.iter().map(|root| values[root]).collect()
    }

    /// `roots` with the inputs that `replace` picks replaced.
    pub fn substitute(
        &mut self,
        roots: &[Id],
        mut replace: impl FnMut(&mut Graph, Input) -> Option<Id>,
    ) -> Vec<Id> {
        self.rewrite(roots, |graph, old, new| match graph.node(old) {
            Node::Input(input) => replace(graph, input).unwrap_or(new),
            _ => new,
        })
    }

    /// Rebuilds `roots` from the inputs up. `edit` gets each old node and its rebuilt form, and
    /// returns the node to use.
    pub fn rewrite(
        &mut self,
        roots: &[Id],
        mut edit: impl FnMut(&mut Graph, Id, Id) -> Id,
    ) -> Vec<Id> {
        let mut rebuilt = FxHashMap::default();
        for old in self.reachable(roots) {
            let new = self.add(self.node(old).map(|operand| rebuilt[&operand]));
            rebuilt.insert(old, edit(self, old, new));
        }
        roots.iter().map(|root| rebuilt[root]).collect()
    }

    fn apply(&self, node: Node, value: impl Fn(Id) -> f64) -> f64 {
        match node {
            Node::Constant(bits) => f64::from_bits(bits),
            Node::Input(_) | Node::Call(..) => f64::NAN,
            Node::Arguments(a, b) => Binary::Equal.apply(value(a), value(b)) * 0.0,
            Node::Unary(op, a) => op.apply(value(a)),
            Node::Binary(op, a, b) => op.apply(value(a), value(b)),
            Node::Select(a, b, c) => op::select(value(a), value(b), value(c)),
            Node::Lookup(table, a) => op::lookup(self.table(table), value(a)),
            Node::Quantile(family, a, b, c) => family.quantile(value(a), value(b), value(c)),
            Node::Cdf(family, a, b, c) => family.tails(value(a), value(b), value(c)).0,
        }
    }

    /// Only identities that also hold for NaN and infinity: `0 * x` is not among them. All but
    /// `x + 0` keep the sign of a zero too.
    fn simplify(&mut self, node: Node) -> Option<Id> {
        use Binary::*;
        match node {
            Node::Select(condition, yes, no) => match self.as_constant(condition)? {
                1.0 => Some(yes),
                0.0 => Some(no),
                _ => Some(condition),
            },
            Node::Binary(op, a, b) => match (op, self.as_constant(a), self.as_constant(b)) {
                (Add, Some(zero @ 0.0), _) => self.plus_zero(b, zero),
                (Add, _, Some(zero @ 0.0)) => self.plus_zero(a, zero),
                (Sub, _, Some(zero @ 0.0)) => self.plus_zero(a, -zero),
                (Less | LessEqual | Equal, Some(level), _) => {
                    self.plain_at(b, level).map(|b| self.binary(op, a, b))
                }
                (Less | LessEqual | Equal, _, Some(level)) => {
                    self.plain_at(a, level).map(|a| self.binary(op, a, b))
                }
                (Or, Some(0.0), _) | (Mul | And | Guard, Some(1.0), _) => Some(b),
                (Or, _, Some(0.0)) | (Mul | Div | Pow | And, _, Some(1.0)) => Some(a),
                (And, Some(0.0), _) | (Or, Some(1.0), _) => Some(a),
                (And, _, Some(0.0)) | (Or, _, Some(1.0)) => Some(b),
                (Pow, _, Some(2.0)) => Some(self.intern(Node::Binary(Mul, a, a))),
                _ => None,
            },
            _ => None,
        }
    }

    fn plus_zero(&mut self, id: Id, zero: f64) -> Option<Id> {
        if zero.is_sign_positive() {
            if self.keeps_added_zeros {
                return None;
            }
            self.shortened.insert(id);
        }
        Some(id)
    }

    /// The plain form of a rescued node, if both always lie on the same side of `level`.
    fn plain_at(&self, id: Id, level: f64) -> Option<Id> {
        let (plain, [low, high]) = self.as_rescued(id)?;
        (low < level && level < high).then_some(plain)
    }

    fn intern(&mut self, node: Node) -> Id {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Id(self.nodes.len() as u32 - 1)
        })
    }
}

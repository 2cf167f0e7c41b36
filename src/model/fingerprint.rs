//! Whether two readings of one spec come to the same question.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashMap;

use super::{Id, Model, Node};

impl Model {
    /// Equal for models that ask the same, in whatever order their nodes were made. It may change
    /// from one build to the next.
    pub fn fingerprint(&self) -> u64 {
        let starts = self.initials.iter().flat_map(|initial| &initial.state);
        let sets = self.target.iter().chain([&self.safe]);
        let roots: Vec<Id> = self
            .updates
            .iter()
            .chain(sets)
            .chain(starts)
            .copied()
            .collect();
        let mut prints: FxHashMap<Id, u64> = FxHashMap::default();
        for id in self.graph.reachable(&roots) {
            let (node, mut hasher) = (self.graph.node(id), DefaultHasher::new());
            match node {
                Node::Lookup(table, _) => (self.graph.table(table).iter())
                    .for_each(|entry| entry.to_bits().hash(&mut hasher)),
                _ => node.map(|_| Id::default()).hash(&mut hasher),
            }
            node.operands()
                .for_each(|operand| prints[&operand].hash(&mut hasher));
            prints.insert(id, hasher.finish());
        }
        let mut hasher = DefaultHasher::new();
        roots.iter().for_each(|root| prints[root].hash(&mut hasher));
        let drawn: Vec<_> = self
            .initials
            .iter()
            .map(|initial| &initial.sources)
            .collect();
        let choices = (&self.actions.space, &self.disturbances.space, &self.modes);
        let question = (self.horizon, &self.requirements, &self.sources, drawn);
        // Doubles have no hash, but print with every digit.
        format!("{choices:?}{question:?}").hash(&mut hasher);
        hasher.finish()
    }
}

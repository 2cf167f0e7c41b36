//! Indexing, by constants and by values known only at run time.

use super::value::{Shape, Value, as_whole};
use super::{Checker, Outcome};
use crate::language::diagnostic::{catalogue, number};
use crate::language::syntax::ast::{Expr, ExprKind};
use crate::model::span::{Span, Spanned};
use crate::model::{Binary, Id, Node};

enum Written {
    Range(Value, Value),
    Entries(Value),
}

#[derive(Clone, Copy)]
enum Position {
    /// Counted from 0.
    Known(usize),
    /// Counted from 1.
    Varying(Id),
}

impl Checker<'_> {
    /// One index into a matrix picks rows. A single row or column comes out as a vector.
    pub(super) fn index(&mut self, base: &Expr, indices: &[Expr], span: Span) -> Outcome<Value> {
        let base = self.expr(base);
        let written = self.each(indices, |checker, index| match &*index.bare().kind {
            ExprKind::Range(low, high) => {
                let (low, high) = (checker.expr(low), checker.expr(high));
                Ok(Written::Range(low?, high?))
            }
            _ => checker.expr(index).map(Written::Entries),
        });
        let mut base = base?;
        if let Some(extra) = indices.get(2) {
            return Err(catalogue::index_count(extra.span, base.shape).into());
        }
        if indices.len() == 1 && base.shape.is_flat() {
            base.shape = Shape::vector(base.ids.len());
        }
        self.pick(&base, &written?, span)
    }

    fn pick(&mut self, base: &Value, written: &[Written], span: Span) -> Outcome<Value> {
        let Shape { rows, columns } = base.shape;
        let picked_rows = self.positions(&written[0], rows, base)?;
        let picked_columns = match written.get(1) {
            Some(index) => self.positions(index, columns, base)?,
            None => (0..columns).map(Position::Known).collect(),
        };
        let mut shape = Shape::bounded(picked_rows.len(), picked_columns.len(), span)?;
        self.build.at = span;
        let mut ids = Vec::with_capacity(shape.size());
        for &row in &picked_rows {
            for &column in &picked_columns {
                ids.push(self.entry(column, columns, |checker, column| {
                    checker.entry(row, rows, |_, row| Ok(base.at(row, column)))
                })?);
            }
        }
        if shape.is_flat() {
            shape = Shape::vector(ids.len());
        }
        Ok(Value::numbers(shape, ids, span).conditions_if(base.is_condition))
    }

    fn positions(&mut self, index: &Written, size: usize, base: &Value) -> Outcome<Vec<Position>> {
        match index {
            Written::Range(low, high) => {
                let [first, last] = [low, high].map(|end| {
                    let index = self.known_scalar(end, "the end of a slice")?;
                    self.known_position(index, size, end.span, base)
                });
                let positions = (first?..=last?).map(Position::Known).collect();
                self.want_ordered(low, high)?;
                Ok(positions)
            }
            Written::Entries(entries) => {
                self.want_vector(entries, "an index")?;
                let span = entries.span;
                let position = |&value: &Id| match self.build.known(value) {
                    Some(index) => Ok(Position::Known(
                        self.known_position(index, size, span, base)?,
                    )),
                    None => {
                        self.parts.indices.push((Spanned { value, span }, size));
                        Ok(Position::Varying(value))
                    }
                };
                entries.ids.iter().map(position).collect()
            }
        }
    }

    fn known_position(&self, index: f64, size: usize, span: Span, base: &Value) -> Outcome<usize> {
        match as_whole(index) {
            Some(whole) if (1.0..=size as f64).contains(&whole) => Ok(whole as usize - 1),
            Some(0.0) => Err(catalogue::index_zero(span, self.quote(base.span)).into()),
            _ => Err(catalogue::index_out_of_range(span, number(index), size)
                .label(base.span, base.describe())
                .into()),
        }
    }

    fn entry(
        &mut self,
        position: Position,
        size: usize,
        mut candidate: impl FnMut(&mut Self, usize) -> Outcome<Id>,
    ) -> Outcome<Id> {
        let index = match position {
            Position::Known(known) => return candidate(self, known),
            Position::Varying(index) => index,
        };
        self.build.charge(size)?;
        let candidates = (0..size).map(|position| candidate(self, position));
        let candidates = candidates.collect::<Outcome<Vec<Id>>>()?;
        let rule = catalogue::index_rule(size);
        let build = &mut self.build;
        if let Some(entries) = build.all_known(&candidates) {
            let table = build.graph.add_table(entries);
            let id = build.node(Node::Lookup(table, index));
            build.note_rule(id, &rule, index);
            return Ok(id);
        }
        let mut cases = Vec::new();
        for (position, &candidate) in candidates.iter().enumerate() {
            let position = build.constant((position + 1) as f64);
            cases.push((build.binary(Binary::Equal, index, position), candidate));
        }
        let tests: Vec<Id> = cases.iter().map(|&(test, _)| test).collect();
        let in_range = build.fold(Binary::Or, &tests, 0.0);
        let chosen = build.first_of(&cases[..size - 1], candidates[size - 1]);
        Ok(build.guard(in_range, chosen, &rule, index))
    }
}

//! `empirical` and `read`: the numbers in a CSV file, as people and programs save one.
//!
//! No cell that may be data is dropped, invented or shifted without a message.

mod cell;
mod columns;
mod first_reading;
mod layout;
mod records;

pub use first_reading::as_first_read;

use super::draw::Draw;
use super::value::{Shape, Value};
use super::{Checker, Outcome, at_most};
use crate::language::diagnostic::catalogue;
use crate::language::syntax::ast::{Expr, ExprKind};
use crate::model::law::Law;
use crate::model::limits;
use crate::model::span::Span;
use crate::model::{Binary, Id, Node, Unary};
use layout::{File, Pick};

/// The arguments `file`, `column` and `columns`, of which the first is always given.
type Arguments<'e, 't> = [Option<&'e Expr<'t>>];

impl Checker<'_> {
    pub(super) fn read(&mut self, given: &Arguments, span: Span) -> Outcome<Value> {
        let columns = self.file_columns(given, None)?;
        let shape = Shape::bounded(columns[0].len(), columns.len(), span)?;
        let entries = (0..shape.rows).flat_map(|row| columns.iter().map(move |column| column[row]));
        let ids: Vec<Id> = entries.map(|entry| self.build.constant(entry)).collect();
        Ok(Value::numbers(shape, ids, span))
    }

    pub(super) fn empirical(
        &mut self,
        given: &Arguments,
        draw: &mut Draw,
        law: Span,
    ) -> Outcome<Value> {
        let columns = self.file_columns(given, draw.declared.map(|(width, _)| width))?;
        at_most(columns.len(), limits::NOISE_SOURCES, "columns of data", law)?;
        let rows = columns[0].len();
        self.parts.data_values += rows * columns.len();
        let what = "numbers in `empirical` files";
        at_most(self.parts.data_values, limits::DATA_VALUES, what, law)?;

        let uniform = self.variate(Law::Uniform, &mut draw.component(0, 1, law))?;
        let build = &mut self.build;
        let (count, one) = (build.constant(rows as f64), build.constant(1.0));
        let scaled = build.binary(Binary::Mul, uniform, count);
        let below = build.unary(Unary::Floor, scaled);
        let row = build.binary(Binary::Add, below, one);
        let row = build.binary(Binary::Min, row, count);
        let component = |column| {
            let table = build.graph.add_table(column);
            build.node(Node::Lookup(table, row))
        };
        Ok(Value::vector(
            columns.into_iter().map(component).collect(),
            law,
        ))
    }

    /// At least one column, all of one length, which is not 0.
    fn file_columns(&mut self, given: &Arguments, width: Option<usize>) -> Outcome<Vec<Vec<f64>>> {
        let (file, picks) = match *given {
            [Some(file), None, None] => (file, Vec::new()),
            [Some(file), Some(picked), None] | [Some(file), None, Some(picked)] => {
                (file, self.picks(picked)?)
            }
            [.., Some(both)] => return Err(catalogue::column_and_columns(both.span).into()),
            _ => unreachable!("`file` is a required argument"),
        };
        let (&ExprKind::Text(name), span) = (&*file.kind, file.span) else {
            return Err(catalogue::expected_file_name(file.span).into());
        };
        if !self.parts.data.contains_key(name) {
            let unreadable = |cause| catalogue::unreadable_data(span, name, cause);
            let text = (self.read_data)(name).map_err(unreadable)?;
            self.parts.data.insert(name.into(), text);
        }
        let text = &self.parts.data[name];
        self.build.at = span;
        self.build.charge(text.len() / 8)?;
        let file = File {
            name,
            span,
            width,
            picks,
        };
        columns::read(&file, text, &mut self.diagnostics)
    }

    /// A heading, numbers, a range of numbers, or a list of those.
    fn picks<'t>(&mut self, expr: &Expr<'t>) -> Outcome<Vec<(Pick<'t>, Span)>> {
        let span = expr.span;
        let number =
            |checker: &Self, value: &Value| checker.known_whole(value, "a column's number", 1);
        let picks = match &*expr.bare().kind {
            &ExprKind::Text(heading) => vec![(Pick::Heading(heading), span)],
            ExprKind::List(items) => self.each(items, Self::picks)?.concat(),
            ExprKind::Range(first, last) => {
                let (first, last) = (self.expr(first)?, self.expr(last)?);
                let range = number(self, &first)?..=number(self, &last)?;
                self.want_ordered(&first, &last)?;
                let range = range.take(limits::NOISE_SOURCES + 1);
                range.map(|place| (Pick::Place(place - 1), span)).collect()
            }
            _ => {
                let value = self.expr(expr)?;
                self.want_vector(&value, "the numbers of columns")?;
                let pick = |&id| {
                    Ok((
                        Pick::Place(number(self, &Value::scalar(id, span))? - 1),
                        span,
                    ))
                };
                value.ids.iter().map(pick).collect::<Outcome<_>>()?
            }
        };
        at_most(picks.len(), limits::NOISE_SOURCES, "chosen columns", span)?;
        Ok(picks)
    }
}

//! Pulling a field back through affine forms.
//!
//! Let the forms be `m + A s`, within `e`, and let `g` be any slope. If `b` is the maximum of
//! `field(y) - g . (y - m)` over the box that holds the forms, then the field at the forms is at
//! most `b + |g| . e + (g A) s`. Coarser copies of the field make that cheap for a box of any size.

use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::enclose::{EPS, Form, SYMBOLS, greater, lesser};
use super::field::{Field, Grid};
use super::plane::{AXES, Plane, Sheet};

/// The most cells along one axis that a box is compared with.
const PARTS: usize = 32;
/// Cells of a coarser copy that one thread makes at a time.
const PIECE: usize = 1024;

/// What is bounded from above.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum View {
    Field,
    /// Minus the field. It only steers the work, and no bound rests on it.
    Negated,
}

/// How to look a box up.
#[derive(Clone)]
pub struct Reading {
    pub view: View,
    /// A box that meets more cells than this is read from a coarser copy.
    pub most_cells: usize,
    /// The symbols of boxes of choices, which will be removed at a cost.
    pub choices: Range<usize>,
    /// The first of the symbols that mean nothing outside these forms.
    pub spare: usize,
}

pub struct Pyramid {
    field: Arc<Field>,
    /// Each has half the cells of the one before along every axis, for both views.
    coarser: Vec<(Grid, Vec<[Plane; 2]>)>,
}

/// One thread's space for the cells that a box meets.
pub struct Parts([[Part; PARTS]; AXES]);

/// Along one axis, the part of a cell that lies in the box.
#[derive(Clone, Copy, Default)]
struct Part {
    index: usize,
    /// Its middle and half its width, in the cell's symbol.
    at: f64,
    reach: f64,
    /// The same in the axis's units, from the form's centre.
    offset: f64,
    radius: f64,
    /// Its share of the box, and that times the cell's scale.
    share: f64,
    slope_share: f64,
}

/// The first and last cell on each axis.
type Cells<const D: usize> = [(usize, usize); D];

impl View {
    pub fn top(self) -> f64 {
        if self == View::Field { 1.0 } else { 0.0 }
    }

    pub fn other(self) -> View {
        if self == View::Field {
            View::Negated
        } else {
            View::Field
        }
    }
}

impl Default for Parts {
    fn default() -> Self {
        Self([[Part::default(); PARTS]; AXES])
    }
}

impl Pyramid {
    pub fn new(field: Arc<Field>) -> Pyramid {
        let mut pyramid = Pyramid {
            field,
            coarser: Vec::new(),
        };
        while pyramid
            .grid(pyramid.coarser.len())
            .axes
            .iter()
            .any(|axis| axis.len() > 3)
        {
            let level = match pyramid.field.grid.dimension {
                1 => pyramid.coarsen::<1>(),
                2 => pyramid.coarsen::<2>(),
                _ => pyramid.coarsen::<3>(),
            };
            pyramid.coarser.push(level);
        }
        pyramid
    }

    /// `forms` has one for each axis, and none is undefined.
    #[inline]
    pub fn bound<'f>(
        &self,
        forms: impl Fn(usize) -> &'f Form,
        reading: &Reading,
        parts: &mut Parts,
    ) -> Sheet {
        match self.field.grid.dimension {
            _ if self.field.planes.len() == 1 => {
                let value = self.field.planes[0].centre;
                Sheet::constant(if reading.view == View::Field {
                    value
                } else {
                    -value
                })
            }
            1 => self.bound_in::<1>(from_fn(forms), reading, parts),
            2 => self.bound_in::<2>(from_fn(forms), reading, parts),
            _ => self.bound_in::<3>(from_fn(forms), reading, parts),
        }
    }

    fn grid(&self, level: usize) -> &Grid {
        level
            .checked_sub(1)
            .map_or(&self.field.grid, |index| &self.coarser[index].0)
    }

    fn bound_in<const D: usize>(
        &self,
        forms: [&Form; D],
        reading: &Reading,
        parts: &mut Parts,
    ) -> Sheet {
        let axes = &self.field.grid.axes;
        let mut cells: Cells<D> = from_fn(|k| {
            (
                axes[k].locate(forms[k].range.low),
                axes[k].locate(forms[k].range.high),
            )
        });
        let mut level = 0;
        while level < self.coarser.len() {
            let counts = cells.map(|(first, last)| last - first + 1);
            if counts.iter().all(|&count| count <= PARTS)
                && counts.iter().product::<usize>() <= reading.most_cells
            {
                break;
            }
            let axes = &self.grid(level).axes;
            cells = from_fn(|k| (axes[k].parent(cells[k].0), axes[k].parent(cells[k].1)));
            level += 1;
        }
        let (grid, mut counts) = (self.grid(level), [1; AXES]);
        for axis in 0..D {
            counts[axis] = cells[axis].1 - cells[axis].0 + 1;
            let parts = &mut parts.0[axis][..counts[axis]];
            cut(grid, axis, cells[axis].0, forms[axis], parts);
        }
        let parts = from_fn(|axis| &parts.0[axis][..counts[axis]]);
        self.over(level, parts, forms, reading)
    }

    #[inline(always)]
    fn over<const D: usize>(
        &self,
        level: usize,
        parts: [&[Part]; AXES],
        forms: [&Form; D],
        reading: &Reading,
    ) -> Sheet {
        match (level.checked_sub(1), reading.view) {
            (None, View::Field) => tilt(parts, forms, reading, |index| self.field.planes[index]),
            (None, View::Negated) => tilt(parts, forms, reading, |index| {
                self.field.planes[index].negated()
            }),
            (Some(copy), view) => tilt(parts, forms, reading, |index| {
                self.coarser[copy].1[index][view as usize]
            }),
        }
    }

    fn coarsen<const D: usize>(&self) -> (Grid, Vec<[Plane; 2]>) {
        let level = self.coarser.len();
        let finer = self.grid(level);
        let grid = Grid::new(finer.axes[..D].iter().map(|axis| Arc::new(axis.coarser())));
        let children = |axis: usize, cell: usize| {
            let form = Form::spanning(grid.axes[axis].span(&(cell..cell + 1)), Some(axis));
            let (first, last) = finer.axes[axis].children(cell);
            let mut parts = vec![Part::default(); last - first + 1];
            cut(finer, axis, first, &form, &mut parts);
            (form, parts)
        };
        let children: [Vec<_>; D] = from_fn(|axis| {
            Vec::from_iter((0..grid.axes[axis].len()).map(|cell| children(axis, cell)))
        });
        let [of_field, of_negated] = [View::Field, View::Negated].map(|view| Reading {
            view,
            most_cells: 0,
            choices: 0..0,
            spare: SYMBOLS,
        });
        let merged = |cell: [usize; AXES]| {
            let forms: [&Form; D] = from_fn(|axis| &children[axis][cell[axis]].0);
            let parts = from_fn(|axis| &children[axis.min(D - 1)][cell[axis.min(D - 1)]].1[..]);
            let bound = self.over(level, parts, forms, &of_field).plane(D);
            let negated = self.over(level, parts, forms, &of_negated).plane(D);
            [bound.settled(grid.scales(cell)), negated]
        };
        let mut planes = vec![[Plane::TOP; 2]; grid.cells()];
        let pieces = planes.par_chunks_mut(PIECE).enumerate();
        pieces.for_each(|(piece, planes)| {
            let mut cell = grid.cell(piece * PIECE);
            for pair in planes {
                *pair = merged(cell);
                cell = grid.after(cell);
            }
        });
        (grid, planes)
    }
}

#[inline(always)]
fn cut(grid: &Grid, axis: usize, first: usize, form: &Form, parts: &mut [Part]) {
    let (edges, scales) = (&grid.axes[axis].edges, &grid.axes[axis].scales);
    let width = form.range.high - form.range.low;
    // No slope is used along an axis where the form is a point, or unbounded.
    let is_sloped = width > 1e-100 && width + form.error < f64::INFINITY;
    let per_radius = 2.0 / width;
    for (cell, part) in (first..).zip(&mut *parts) {
        let (edge, scale) = (edges[cell], scales[cell]);
        let (low, high) = (
            greater(edge, form.range.low),
            lesser(edges[cell + 1], form.range.high),
        );
        let radius = 0.5 * (high - low);
        *part = Part {
            index: cell * grid.strides[axis],
            share: 1.0,
            ..Part::default()
        };
        if scale != 0.0 {
            (part.at, part.reach) = ((low - edge + radius) * scale - 1.0, radius * scale);
        }
        if is_sloped {
            (part.offset, part.radius) = (low - form.centre + radius, radius);
            part.share = radius * per_radius;
            part.slope_share = part.share * scale;
        }
    }
    if !is_sloped {
        let share = 1.0 / parts.len() as f64;
        parts.iter_mut().for_each(|part| part.share = share);
    }
}

#[inline(always)]
fn each<const D: usize>(parts: [&[Part]; AXES], mut visit: impl FnMut(usize, [&Part; AXES])) {
    for a in parts[0] {
        for b in if D > 1 { parts[1] } else { &parts[0][..1] } {
            for c in if D > 2 { parts[2] } else { &parts[0][..1] } {
                let all = [a, b, c];
                visit((0..D).map(|axis| all[axis].index).sum(), all);
            }
        }
    }
}

/// The better of the tilted bound and the constant one, which wins at a jump.
#[inline(always)]
fn tilt<const D: usize>(
    parts: [&[Part]; AXES],
    forms: [&Form; D],
    reading: &Reading,
    plane: impl Fn(usize) -> Plane,
) -> Sheet {
    // The mean slope over the box leaves the least above it.
    let (mut slope, mut highest, mut is_level) = ([0.0; D], f64::NEG_INFINITY, true);
    each::<D>(parts, |index, parts| {
        let plane = plane(index);
        highest = greater(highest, plane.centre);
        for (axis, slope) in slope.iter_mut().enumerate() {
            is_level &= plane.slopes[axis] == 0.0;
            let share = |other: usize| {
                if other == axis {
                    parts[other].slope_share
                } else {
                    parts[other].share
                }
            };
            *slope += plane.slopes[axis] * (0..D).map(share).product::<f64>();
        }
    });
    if is_level {
        return Sheet::constant(highest);
    }
    let (mut level, mut tilted) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
    each::<D>(parts, |index, parts| {
        let plane = plane(index);
        let (mut value, mut above_level, mut above_tilt) = (plane.centre, 0.0, 0.0);
        for axis in 0..D {
            let (part, rise) = (parts[axis], plane.slopes[axis] * parts[axis].reach);
            value += plane.slopes[axis] * part.at;
            above_level += rise.abs();
            above_tilt += (rise - slope[axis] * part.radius).abs() - slope[axis] * part.offset;
        }
        level = greater(level, value + above_level);
        tilted = greater(tilted, value + above_tilt);
    });
    // A settled plane's slopes add up to no more than its centre.
    let rounding = 32.0 * EPS * greater(highest, 0.0);
    let level = lesser(level + rounding, reading.view.top());
    let mut sheet = Sheet::constant(tilted + rounding);
    for (&slope, form) in slope.iter().zip(forms).filter(|(slope, _)| **slope != 0.0) {
        let reach = (form.range.high - form.centre).abs()
            + (form.centre - form.range.low).abs()
            + form.spread();
        sheet.centre += slope.abs() * (form.error + 32.0 * EPS * (reach + form.error));
        sheet.slopes = from_fn(|symbol| sheet.slopes[symbol] + slope * form.slopes[symbol]);
    }
    let sheet = sheet.without(reading.spare..SYMBOLS);
    let of_choices: f64 = sheet.slopes[reading.choices.clone()]
        .iter()
        .map(|slope| slope.abs())
        .sum();
    if sheet.centre + of_choices < level {
        sheet
    } else {
        Sheet::constant(level)
    }
}

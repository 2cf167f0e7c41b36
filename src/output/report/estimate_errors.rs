//! The hold-out and a-priori bounds on the error of the estimates.

use maud::{Markup, html};

use super::maps::OBLONG;
use super::markup::{self, Figures, capitalised, cell, grouped};
use super::paint::{BLUE, FAINT, VERMILION};
use super::plot::{Line, Mark, Plot, PlotAxis, Swatch};
use super::scale::Scale;
use super::slice;
use crate::certificate::{HoldoutRecord, HoldoutStep, Opened};
use crate::model::Model;
use crate::output::claims;
use crate::output::results::holdout_row;

/// More points than this are joined by a line alone.
const MARKED_POINTS: usize = 60;
/// A longer table is folded away.
const OPEN_ROWS: usize = 30;
const MAIN: Line = Line::solid(BLUE, 1.3);
const SECOND: Line = Line::solid(VERMILION, 1.3).dashed("4 2");
const LIMIT: Line = Line::solid(FAINT, 1.3).dashed("1.5 2.5");

/// Empty if the certificate has neither bound.
pub fn section(opened: &Opened, figures: &mut Figures) -> Markup {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);
    html! {
        @if let Some(apriori) = &certificate.apriori {
            p { b { "A-priori bound." } " " (statement(model, apriori.accuracy, &apriori.assumptions)) }
        }
        @if let Some(holdout) = &certificate.holdout {
            p { b { "Hold-out bound." } " " @match (&holdout.accuracy, &holdout.reason) {
                (Some(accuracy), _) => { (statement(model, accuracy.value(), &holdout.assumptions)) }
                (None, Some(reason)) => { "No accuracy follows: " (markup::prose(reason)) "." }
                (None, None) => { "No accuracy follows." }
            } }
            @if !holdout.steps.is_empty() { (figure(model, holdout, figures)) (table(&holdout.steps)) }
        }
    }
}

fn statement(model: &Model, accuracy: f64, assumptions: &[String]) -> Markup {
    html! {
        (capitalised(&claims::estimates_within(model, accuracy))) " of the true probability"
        @if !assumptions.is_empty() { ", under the assumptions listed below" } "."
        @if accuracy >= 1.0 { " That is vacuous." }
        " The intervals do not rest on this bound."
    }
}

fn figure(model: &Model, holdout: &HoldoutRecord, figures: &mut Figures) -> Markup {
    let series = |read: fn(&HoldoutStep) -> Option<f64>| -> Vec<(f64, f64)> {
        let point = |step: &HoldoutStep| Some((step.k as f64, read(step)?));
        holdout
            .steps
            .iter()
            .filter_map(point)
            .filter(|(_, error)| error.is_normal() || *error == 0.0)
            .collect()
    };
    let fit = series(|step| Some(step.fit_error));
    let bias = series(|step| Some(step.bias));
    let mut plot_of = |title: &str, name: &str, scale: Scale| {
        let axes = [
            slice::steps(model.horizon.deadline().unwrap_or(0)),
            PlotAxis::new(name, scale),
        ];
        let mut plot = Plot::new(figures.name(), title, axes, OBLONG);
        plot.rules();
        plot
    };

    let errors = fit.iter().chain(&bias);
    let most = errors.fold(1e-6, |most, &(_, error)| error.min(1.0).max(most));
    let scale = Scale::Linear(0.0, 1.1 * most);
    let mut plot = plot_of("Hold-out error of each step", "mean absolute error", scale);
    draw(&mut plot, &fit, MAIN, Mark::Cross(BLUE), "fit error");
    draw(&mut plot, &bias, SECOND, Mark::Ring(VERMILION), "bias");
    let mut panels = vec![plot.finish()];
    let mut caption = format!(
        "Errors measured on {} fresh base points a step, with {} successors of each. The fit error is the mean distance of the fitted function from a fresh estimate of its target; the bias is the mean gap between two such estimates.",
        grouped(holdout.base_points as u64),
        grouped(holdout.successors as u64),
    );

    let propagated =
        series(|step| Some(step.propagated.as_ref()?.value()).filter(|&bound| bound > 0.0));
    if !propagated.is_empty() {
        let scale = Scale::powers_around(propagated.iter().map(|&(_, bound)| bound).chain([1.0]));
        let mut plot = plot_of("Propagated error bound", "bound on the 1-norm", scale);
        draw(&mut plot, &propagated, MAIN, Mark::Dot(BLUE), "bound");
        let height = plot.point(0.0, 1.0)[1];
        plot.line(&[[0.0, height], [1.0, height]], LIMIT);
        plot.explain(Swatch::Line(LIMIT), "vacuous from here up");
        panels.push(plot.finish());
        caption += " The bound at a step adds the errors of all later steps, each magnified by B for every step between them.";
    }
    figures.figure(&panels, &caption)
}

fn draw(plot: &mut Plot, series: &[(f64, f64)], line: Line, mark: Mark, name: &str) {
    let points: Vec<_> = series
        .iter()
        .map(|&(step, error)| plot.point(step, error))
        .collect();
    plot.line(&points, line);
    if points.len() <= MARKED_POINTS {
        points.iter().for_each(|&point| plot.mark(point, mark));
        plot.explain(Swatch::Marked(line, mark), name);
    } else {
        plot.explain(Swatch::Line(line), name);
    }
}

fn table(steps: &[HoldoutStep]) -> Markup {
    let row = |step| holdout_row(step).iter().map(cell).collect();
    let headings = ["Step", "Fit error", "Bias", "Propagated bound"];
    let table = markup::table(
        &headings.map(|text| (text, "number")),
        steps.iter().map(row),
    );
    match steps.len() > OPEN_ROWS {
        true => html! { details { summary { "The errors as a table" } (table) } },
        false => table,
    }
}

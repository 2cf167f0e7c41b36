//! The hold-out and a-priori bounds on the error of the estimates.

use super::maps::OBLONG;
use super::markup::{self, Figures, grouped};
use super::paint::{BLUE, FAINT, VERMILION};
use super::plot::{Axis, Line, Mark, Plot, Swatch};
use super::scale::Scale;
use super::slice;
use crate::certificate::{HoldoutRecord, HoldoutStep, Opened};
use crate::language::diagnostic::number;
use crate::model::Model;
use crate::output::wording::error_bound;

/// More points than this are joined by a line alone.
const MARKED_POINTS: usize = 60;
/// A longer table is folded away.
const OPEN_ROWS: usize = 30;

/// Empty if the certificate has neither bound.
pub fn section(opened: &Opened, figures: &mut Figures) -> String {
    let (certificate, model, mut html) = (&opened.certificate, &opened.kernel.model, String::new());
    if let Some(apriori) = &certificate.apriori {
        html += &format!(
            "<p><b>A-priori bound.</b> {}</p>\n",
            statement(model, apriori.accuracy, &apriori.assumptions)
        );
    }
    let Some(holdout) = &certificate.holdout else {
        return html;
    };
    let conclusion = match (&holdout.accuracy, &holdout.reason) {
        (Some(accuracy), _) => statement(model, accuracy.value(), &holdout.assumptions),
        (None, Some(reason)) => format!("No accuracy follows: {}.", markup::prose(reason)),
        (None, None) => "No accuracy follows.".into(),
    };
    html += &format!("<p><b>Hold-out bound.</b> {conclusion}</p>\n");
    if !holdout.steps.is_empty() {
        html += &(figure(model, holdout, figures) + &table(&holdout.steps));
    }
    html
}

fn statement(model: &Model, accuracy: f64, assumptions: &[String]) -> String {
    format!(
        "At confidence {}, each estimate is within {} of the true probability{}.{} The intervals do not rest on this bound.",
        number(model.settings.confidence),
        error_bound(accuracy),
        if assumptions.is_empty() {
            ""
        } else {
            ", under the assumptions listed below"
        },
        if accuracy < 1.0 {
            ""
        } else {
            " That is vacuous."
        },
    )
}

fn figure(model: &Model, holdout: &HoldoutRecord, figures: &mut Figures) -> String {
    let series = |read: fn(&HoldoutStep) -> Option<f64>| -> Vec<(f64, f64)> {
        let point = |step: &HoldoutStep| Some((step.k as f64, read(step)?));
        holdout
            .steps
            .iter()
            .filter_map(point)
            .filter(|(_, error)| error.is_normal() || *error == 0.0)
            .collect()
    };
    let (fit, bias) = (
        series(|step| Some(step.fit_error)),
        series(|step| Some(step.bias)),
    );
    let mut plot_of = |title: &str, name: &str, scale: Scale| {
        let upright = Axis {
            name: name.into(),
            scale,
        };
        let mut plot = Plot::new(
            figures.name(),
            title,
            [slice::steps(model.horizon), upright],
            OBLONG,
        );
        plot.rules();
        plot
    };

    let most = fit
        .iter()
        .chain(&bias)
        .fold(1e-6, |most, &(_, error)| error.min(1.0).max(most));
    let mut plot = plot_of(
        "Hold-out error of each step",
        "mean absolute error",
        Scale::Linear(0.0, 1.1 * most),
    );
    draw(
        &mut plot,
        &fit,
        Line::solid(BLUE, 1.3),
        Mark::Cross(BLUE),
        "fit error",
    );
    draw(
        &mut plot,
        &bias,
        Line {
            dashes: "4 2",
            ..Line::solid(VERMILION, 1.3)
        },
        Mark::Ring(VERMILION),
        "bias",
    );
    let mut panels = vec![plot.finish()];
    let mut caption = format!(
        "Errors measured on {} fresh base points a step, with {} successors of each. The fit error is the mean distance of the fitted function from a fresh estimate of its target; the bias is the mean gap between two such estimates.",
        grouped(holdout.base_points as u64),
        grouped(holdout.successors as u64),
    );

    let propagated =
        series(|step| Some(step.propagated.as_ref()?.value()).filter(|&bound| bound > 0.0));
    if !propagated.is_empty() {
        let mut plot = plot_of(
            "Propagated error bound",
            "bound on the 1-norm",
            Scale::powers_around(propagated.iter().map(|&(_, bound)| bound).chain([1.0])),
        );
        draw(
            &mut plot,
            &propagated,
            Line::solid(BLUE, 1.3),
            Mark::Dot(BLUE),
            "bound",
        );
        let (limit, height) = (
            Line {
                dashes: "1.5 2.5",
                ..Line::solid(FAINT, 1.3)
            },
            plot.point(0.0, 1.0)[1],
        );
        plot.line(&[[0.0, height], [1.0, height]], limit);
        plot.explain(Swatch::Line(limit), "vacuous from here up");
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

fn table(steps: &[HoldoutStep]) -> String {
    let row = |step: &HoldoutStep| {
        let propagated = step
            .propagated
            .as_ref()
            .map_or("–".into(), |bound| error_bound(bound.value()));
        vec![
            step.k.to_string(),
            format!("{:.4}", step.fit_error),
            format!("{:.4}", step.bias),
            propagated,
        ]
    };
    let headings =
        ["Step", "Fit error", "Bias", "Propagated bound"].map(|heading| (heading, "number"));
    let table = markup::table(&headings, steps.iter().map(row));
    match steps.len() > OPEN_ROWS {
        true => format!("<details><summary>The errors as a table</summary>\n{table}</details>\n"),
        false => table,
    }
}

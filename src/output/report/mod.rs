//! A certificate as one HTML page that needs no network and runs no script.

mod curves;
mod estimate_errors;
mod maps;
mod markup;
mod method;
mod outline;
mod paint;
mod pictures;
mod plot;
mod runs;
mod scale;
mod slice;
mod verdict;

use std::cell::RefCell;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::certificate::{BaseRecord, Opened};
use crate::output::simulate::probe::{Probe, is_fitted};
use crate::output::simulate::window::{Request, RequestError, Scouts, Window};
use crate::policy::Function;
use crate::policy::spline::Axis;
use markup::Figures;
use pictures::Pictures;

/// The share of a window's side that a grid of knots may miss unremarked: less is hard to see.
const UNCOVERED_SHARE: f64 = 0.02;

/// Draws each of `steps`, or if there are none the step that shows the most.
pub fn page(
    opened: &Opened,
    request: &Request,
    scouts: &Scouts,
    steps: &[usize],
) -> Result<String, RequestError> {
    let (model, mut figures) = (&opened.kernel.model, Figures::default());
    let probe = &RefCell::new(Probe::new(&opened.kernel, opened.sampled().unwrap().fit));
    let mut all = Vec::new();
    for step in steps
        .iter()
        .copied()
        .chain(steps.is_empty().then(|| default_step(opened)))
    {
        let window = Window::new(model, request, step, scouts)?;
        all.push((step, window));
    }
    if all[0].1.axes.is_empty() {
        return Err(RequestError::NothingVaries);
    }
    let all = all.iter().map(|&(step, ref window)| Pictures {
        model,
        probe,
        window,
        step,
        scouts,
    });
    let all: Vec<Pictures> = all.collect();
    let fits = html! {
        @for pictures in &all {
            @let step = pictures.step;
            @if step == model.horizon.steps() {
                (pictures.sets(&mut figures, "No action is taken at the horizon, so no function is fitted there."))
            } @else if !is_fitted(opened.sampled().unwrap().fit, step) {
                (pictures.sets(&mut figures, &format!("The certificate holds no fitted function for step {step}.")))
            } @else {
                (pictures.fit(&mut figures, is_fit_local(opened, step, pictures.window)))
            }
        }
    };
    let runs = html! { @if model.horizon.steps() > 0 { (all[0].runs(&mut figures)) } };
    let errors = estimate_errors::section(opened, &mut figures);
    let fits_title = match model.action_count() {
        1 => "Value function",
        _ => "Value function and policy",
    };
    let sections = [
        (fits_title, fits),
        ("Sample trajectories", runs),
        ("Error of the estimates", errors),
        ("Plan", method::plan(opened)),
        ("Assumptions", method::assumptions(opened)),
        ("Spec", method::spec(opened)),
    ];
    Ok(markup::legible(document(opened, &sections)))
}

fn document(opened: &Opened, sections: &[(&str, Markup)]) -> Markup {
    let name = &opened.certificate.spec.name;
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                title { (name) ": racheck report" }
                style { (PreEscaped(include_str!("style.css").replace('\r', ""))) }
            }
            body { main {
                h1 { (name) }
                (verdict::section(opened))
                @for (title, body) in sections.iter().filter(|(_, body)| !body.0.is_empty()) {
                    "\n" section { h2 { (title) } (body) }
                }
                footer {
                    "Written by racheck " (env!("CARGO_PKG_VERSION")) ". This page restates a certificate "
                    "and does not check it: " code { "racheck verify" } " does that."
                }
            } }
        }
        "\n"
    }
}

/// The step to draw unless the user names one. A fit that follows the runs has seen nothing but
/// the initial states at step 0.
fn default_step(opened: &Opened) -> usize {
    let follows_runs = opened.sampled().unwrap().plan.base == BaseRecord::Explore;
    usize::from(follows_runs && opened.kernel.model.horizon.steps() > 1)
}

/// Whether the fit of `step` covers only a part of `window`.
fn is_fit_local(opened: &Opened, step: usize, window: &Window) -> bool {
    let Function::Spline(grid, _) = &opened.sampled().unwrap().fit.values.0[step] else {
        return opened.sampled().unwrap().plan.base == BaseRecord::Explore;
    };
    let falls_short = |(axis, &(from, to)): (&Axis, &(f64, f64))| match *axis {
        Axis::Real { low, high, .. } => (low - from).max(to - high) > UNCOVERED_SHARE * (to - from),
        Axis::Mode(_) => false,
    };
    grid.axes.iter().zip(&window.ranges).any(falls_short)
}

//! A certificate as one HTML page that needs no network and runs no script.

pub mod claims;
mod curves;
mod errors;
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

use crate::certificate::{BaseRecord, Opened};
use crate::output::simulate::grid::{Scouts, Window};
use crate::output::simulate::probe::Probe;
use crate::policy::Function;
use crate::policy::spline::Axis;
use markup::{Figures, escape};
use pictures::Pictures;

/// Each of `steps` is at most the horizon, and comes with the part of the state space to draw.
/// There is at least one.
pub fn page(opened: &Opened, steps: &[(usize, Window)], scouts: &Scouts) -> String {
    let (model, mut figures) = (&opened.kernel.model, Figures::default());
    let probe = RefCell::new(Probe::new(&opened.kernel, &opened.fit));
    let pictures = |index: usize| {
        let (step, window) = (steps[index].0, &steps[index].1);
        Pictures {
            model,
            probe: &probe,
            window,
            step,
            scouts,
        }
    };
    let mut fits = String::new();
    for pictures in (0..steps.len()).map(pictures) {
        let step = pictures.step;
        fits += &match step {
            _ if step == model.horizon => pictures.sets(
                &mut figures,
                "No action is taken at the horizon, so no function is fitted there.",
            ),
            _ if !probe.borrow().is_fitted(step) => pictures.sets(
                &mut figures,
                &format!("The certificate holds no fitted function for step {step}."),
            ),
            _ => pictures.fit(&mut figures, is_fit_local(opened, step, pictures.window)),
        };
    }
    let runs = match model.horizon {
        0 => String::new(),
        _ => pictures(0).runs(&mut figures),
    };
    let sections = [
        (
            if model.action_count() > 1 {
                "Value function and policy"
            } else {
                "Value function"
            },
            fits,
        ),
        ("Sample trajectories", runs),
        (
            "Error of the estimates",
            errors::section(opened, &mut figures),
        ),
        ("Plan", method::plan(opened)),
        ("Assumptions", method::assumptions(opened)),
        ("Spec", method::spec(opened)),
    ];
    let sections = sections.iter().filter(|(_, body)| !body.is_empty());
    let sections =
        sections.map(|(title, body)| format!("<section>\n<h2>{title}</h2>\n{body}</section>\n"));
    format!(
        include_str!("page.html"),
        name = escape(&opened.certificate.spec.name),
        style = include_str!("style.css"),
        verdict = verdict::section(opened),
        sections = sections.collect::<String>(),
        version = env!("CARGO_PKG_VERSION"),
    )
}

/// The step to draw unless the user names one. A fit that follows the runs has seen nothing but
/// the initial states at step 0.
pub fn default_step(opened: &Opened) -> usize {
    let follows_runs = opened.certificate.plan.base == BaseRecord::Explore;
    usize::from(follows_runs && opened.kernel.model.horizon > 1)
}

/// Whether the fit of `step` covers only a part of `window`.
fn is_fit_local(opened: &Opened, step: usize, window: &Window) -> bool {
    let Function::Spline(grid, _) = &opened.fit.values.0[step] else {
        return opened.certificate.plan.base == BaseRecord::Explore;
    };
    let falls_short = |(axis, &(from, to)): (&Axis, &(f64, f64))| match *axis {
        Axis::Real { low, high, .. } => (low - from).max(to - high) > 0.02 * (to - from),
        Axis::Mode(_) => false,
    };
    grid.axes.iter().zip(&window.ranges).any(falls_short)
}

//! A certificate as one HTML page that needs no network and runs no script.

mod automaton;
mod curves;
mod estimate_errors;
mod maps;
mod markup;
mod method;
mod outline;
mod paint;
mod pictures;
mod plot;
mod policy_maps;
mod proved;
mod raster;
mod runs;
mod scale;
mod slice;
mod swept;
mod values;
mod verdict;

use std::cell::RefCell;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::certificate::{BaseRecord, Opened};
use crate::output::simulate::Simulation;
use crate::output::simulate::adversary::Adversary;
use crate::output::simulate::bounds::{Allowance, Bounds};
use crate::output::simulate::coverage;
use crate::output::simulate::probe::{Probe, is_fitted};
use crate::output::simulate::window::{Request, RequestError, SCOUTED_STEPS, Unshown, Window};
use markup::Figures;
use pictures::Pictures;
use proved::Level;

/// What to draw.
#[derive(Default)]
pub struct Options {
    /// The part of the state space.
    pub request: Request,
    /// If there are none, the step that shows the most.
    pub steps: Vec<usize>,
    /// The probability that proved sets are drawn at, from 0 to 1.
    pub level: Option<f64>,
    /// Whether the page ends with its pictures, as in a notebook.
    pub is_brief: bool,
}

pub fn page(opened: &Opened, options: &Options, allowance: Allowance) -> Result<String, Unshown> {
    let (model, mut figures) = (&opened.kernel.model, Figures::default());
    if options.level.is_some() && opened.swept().is_none() {
        return Err(RequestError::LevelOfSamples.into());
    }
    let steps = match &options.steps[..] {
        _ if model.horizon.deadline().is_none() => vec![0],
        [] => vec![default_step(opened)],
        steps => steps.to_vec(),
    };
    let mut simulation = Simulation::new(opened, &opened.kernel, SCOUTED_STEPS, allowance.clock);
    simulation.adversary = Adversary::worst(opened, &opened.kernel, allowance)?;
    let (scouts, is_random) = (
        &simulation.scout(&options.request)?,
        simulation.adversary.is_random(),
    );
    drop(simulation);
    let window = |&step: &usize| Window::new(model, &options.request, step, scouts);
    let windows: Vec<Window> = steps.iter().map(window).collect::<Result<_, _>>()?;
    if windows[0].axes.is_empty() {
        return Err(RequestError::NothingVaries.into());
    }
    let bounds = Bounds::of(opened, &steps, allowance)?;
    let probe = &RefCell::new(Probe::new(opened, bounds.as_ref()));
    let pictures = |(&step, window)| Pictures {
        model,
        probe,
        window,
        step,
        scouts,
    };
    let all: Vec<Pictures> = steps.iter().zip(&windows).map(pictures).collect();

    let task = html! { @if let Some(task) = &model.task { (all[0].task(&mut figures, task)) } };
    let level = Level::of(opened, options.level);
    let of_step = |pictures| at_step(opened, pictures, bounds.as_ref(), level, &mut figures);
    let values: Vec<Markup> = all.iter().map(of_step).collect();
    let has_steps = model.horizon.deadline() != Some(0);
    let runs = html! { @if has_steps { (all[0].runs(&mut figures, is_random)) } };
    let errors = estimate_errors::section(opened, &mut figures);
    let values_title = match (bounds.is_some(), model.actions.offers_a_choice()) {
        (false, false) => "Value function",
        (false, true) => "Value function and policy",
        (true, false) => "Proved set",
        (true, true) => "Proved set and policy",
    };
    let sections = [
        ("Task", task),
        (values_title, html! { @for figure in values { (figure) } }),
        ("Sample trajectories", runs),
        ("Error of the estimates", errors),
        (
            "Plan",
            html! { @if let Some(sampled) = opened.sampled() { (method::plan(opened, sampled)) } },
        ),
        (
            "Method",
            html! { @if let Some(enclosed) = opened.swept() { (swept::section(opened, enclosed)) } },
        ),
        ("Assumptions", method::assumptions(opened)),
        ("Spec", method::spec(opened)),
    ];
    let is_shown = |(title, _): &&(&str, _)| !options.is_brief || *title != "Plan";
    let shown = sections.iter().take_while(is_shown).count();
    Ok(markup::legible(document(opened, &sections[..shown])))
}

/// The figures of the value and the policy at one step.
fn at_step(
    opened: &Opened,
    pictures: &Pictures,
    bounds: Option<&Bounds>,
    level: Level,
    figures: &mut Figures,
) -> Markup {
    let (step, is_over) = (
        pictures.step,
        pictures.model.horizon.deadline() == Some(pictures.step),
    );
    match (bounds, opened.sampled()) {
        (_, Some(_)) if is_over => pictures.sets(
            figures,
            "No action is taken at the horizon, so no function is fitted there.",
        ),
        _ if is_over => pictures.sets(figures, "At the horizon they decide every state."),
        (Some(bounds), _) => values::proved(pictures, figures, bounds, level),
        (None, Some(sampled)) if is_fitted(sampled.fit, step) => {
            values::fitted(pictures, figures, coverage::is_local(sampled, step))
        }
        (None, Some(_)) => pictures.sets(
            figures,
            &format!("The certificate holds no fitted function for step {step}."),
        ),
        (None, None) => pictures.sets(figures, "No sweep was finished, so nothing is proved."),
    }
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
/// the initial states at step 0, and a list of real states holds no others there.
fn default_step(opened: &Opened) -> usize {
    let (model, sweep) = (&opened.kernel.model, &opened.certificate.sweep);
    let deadline = model.horizon.deadline().unwrap_or(0);
    let is_listed = sweep.iter().any(|sweep| sweep.mesh.is_none());
    match opened.sampled() {
        Some(sampled) => usize::from(sampled.plan.base == BaseRecord::Explore && deadline > 1),
        None if is_listed && model.modes.contains(&None) => deadline / 2,
        None => 0,
    }
}

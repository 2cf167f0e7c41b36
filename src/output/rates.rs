//! What a simulation found, as a table and as JSON.

use serde_json::{Value, json};

use super::results::{Field, ResultTable};
use super::simulate::plant::Plant;
use super::simulate::{Ending, Simulation, Tally};
use super::terminal::layout::{Colour, columns, printable};
use super::{claims, rounding};
use crate::certificate::{Opened, ResultRecord};
use crate::language::diagnostic::catalogue::count;
use crate::language::diagnostic::number;
use crate::model::{Model, Objective};
use crate::proof::claim::Interval;
use crate::proof::solution::Answer;

/// The chance that the runs of a true certificate are said to disagree with it.
const FALSE_ALARM: f64 = 1e-6;

pub struct Rates<'a> {
    pub opened: &'a Opened,
    /// If the runs were not of the certificate's own spec.
    pub plant: Option<&'a Plant>,
    pub simulation: &'a Simulation<'a>,
    /// At least one, all of as many runs.
    pub tallies: &'a [Tally],
}

impl Rates<'_> {
    /// The first initial state, as the spec would write it.
    pub fn first_state(opened: &Opened) -> String {
        ResultTable::of(opened).cell(0, Field::Initial)
    }

    pub fn table(&self, colour: Colour) -> String {
        let (model, results) = (self.simulation.model(), self.results());
        let table = ResultTable::new(&self.opened.kernel.model, &results);
        let endings = other_endings(model);
        // An exact interval has more decimals than any count of runs can tell.
        let decimals = table
            .decimals
            .min(rounding::decimals(10.0 / self.tallies[0].runs as f64));
        let row = |tally: &Tally| {
            let own = tally.interval(1.0 - self.confidence());
            let mut row = vec![table.cell(tally.line, Field::Initial)];
            row.push(tally.successes(model).to_string());
            row.extend(endings.iter().map(|&(it, _)| tally.count(it).to_string()));
            row.push(format!("{:.decimals$}", tally.rate(model)));
            row.push(rounding::interval(own.lower, own.upper, decimals));
            row.extend(
                self.plant
                    .is_none()
                    .then(|| table.cell(tally.line, Field::Interval)),
            );
            row
        };
        let event = match (model.target, model.horizon.deadline()) {
            _ if model.task.is_some() => "done",
            (Some(_), _) => "reached",
            (None, Some(_)) => "stayed safe",
            (None, None) => "safe so far",
        };
        let own = format!("rate at confidence {}", number(self.confidence()));
        let mut headings = vec!["initial state", event];
        headings.extend(endings.iter().map(|&(_, heading)| heading));
        headings.extend(["rate", &own]);
        headings.extend(self.plant.is_none().then_some("certified interval"));
        let mut text = format!(
            "{}: {} from each initial state, seed {}\n\n{}",
            printable(&self.opened.certificate.spec.name),
            count(self.tallies[0].runs, "run"),
            self.simulation.seed,
            columns(
                colour,
                &headings,
                &Vec::from_iter(self.tallies.iter().map(row))
            ),
        );
        for (index, note) in self.notes().iter().enumerate() {
            let gap = if index == 0 { "\n" } else { "" };
            text += &format!("{gap}note: {}\n", printable(note));
        }
        for tally in self
            .tallies
            .iter()
            .filter(|it| self.agrees(it) == Some(false))
        {
            let number = tally.line + 1;
            text += &format!(
                "\nwarning: the runs from initial state {number} disagree with its interval; `racheck verify` checks the certificate\n"
            );
        }
        text
    }

    pub fn json(&self) -> Value {
        let (model, results) = (self.simulation.model(), self.results());
        let one = |tally: &Tally| {
            let (result, own) = (
                &results[tally.line],
                tally.interval(1.0 - self.confidence()),
            );
            let certified = self.plant.is_none().then_some(result);
            json!({
                "initial": result.initial,
                "successes": tally.successes(model),
                "unsafe": tally.count(Ending::Unsafe),
                "out_of_time": tally.count(Ending::OutOfTime),
                "unfinished": tally.count(Ending::Unfinished),
                "rate": tally.rate(model),
                "rate_lower": own.lower,
                "rate_upper": own.upper,
                "lower": certified.map(|result| result.lower),
                "upper": certified.map(|result| result.upper),
                "agrees": self.agrees(tally),
            })
        };
        let spec = &self.opened.certificate.spec;
        let set = self.plant.iter().flat_map(|plant| &plant.changes.set);
        let set = set.map(|(name, value)| (name.clone(), json!(value)));
        json!({
            "spec": spec.name,
            "sha256": spec.sha256,
            "property": claims::property(model),
            "as_certified": self.plant.is_none(),
            "set": serde_json::Map::from_iter(set),
            "runs": self.tallies[0].runs,
            "steps": self.simulation.length,
            "seed": self.simulation.seed,
            "confidence": self.confidence(),
            "notes": self.notes(),
            "results": Vec::from_iter(self.tallies.iter().map(one)),
        })
    }

    /// What a reader must know before trusting the rates.
    pub fn notes(&self) -> Vec<String> {
        let (model, mut notes) = (self.simulation.model(), Vec::new());
        if let Some(Plant { changes, .. }) = self.plant {
            let set = changes
                .set
                .iter()
                .map(|(name, to)| format!("{name} = {to}"));
            let mut causes = Vec::new();
            causes.extend((!changes.from.is_empty()).then(|| "from other initial states".into()));
            causes.extend(
                (set.len() > 0)
                    .then(|| format!("of a plant with {}", Vec::from_iter(set).join(", "))),
            );
            let causes = causes.join(" and ");
            notes.push(format!(
                "these rates are not certified: the runs are {causes}"
            ));
            if self.opened.kernel.model.actions.listed() != model.actions.listed() {
                notes.push(
                    "the actions changed too, and the policy picks them by their index".into(),
                );
            }
            if self
                .opened
                .certificate
                .sweep
                .iter()
                .any(|it| it.mesh.is_none())
            {
                notes.push("an exact policy may act arbitrarily at states that the spec's own runs cannot reach".into());
            }
        }
        if model.has_disturbance() {
            notes.push(match self.simulation.adversary.is_random() {
                true => "the disturbance is drawn at random, as the certificate proves no bound to find the worst by".into(),
                false => "the disturbance is the worst found by looking one step ahead in the proved bounds; the true worst may be worse".into(),
            });
        }
        let unfinished = self.tallies.iter().map(|it| it.count(Ending::Unfinished));
        if let unfinished @ 1.. = unfinished.sum() {
            let (runs, steps) = (
                count(unfinished, "run"),
                count(self.simulation.length, "step"),
            );
            notes.push(format!(
                "{runs} had not ended when cut after {steps}; each rate's interval allows for either ending"
            ));
        }
        notes
    }

    fn confidence(&self) -> f64 {
        self.opened.kernel.model.settings.confidence
    }

    /// One for each `initial` line. Those of a changed plant only name their state.
    fn results(&self) -> Vec<ResultRecord> {
        let Some(Plant { kernel, .. }) = self.plant else {
            return self.opened.certificate.results.clone();
        };
        let nothing = Answer {
            interval: Interval {
                lower: 0.0,
                upper: 1.0,
            },
            estimate: None,
            is_decided: true,
        };
        let record = |line| ResultRecord::new(&kernel.model, self.opened.policy(), line, &nothing);
        (0..kernel.model.initials.len()).map(record).collect()
    }

    /// One end of a true interval bounds the policy's own probability, and the other every policy's.
    /// Against a disturbance that may fall short of the worst, the policy may pass that other end.
    fn agrees(&self, tally: &Tally) -> Option<bool> {
        let (model, results) = (self.simulation.model(), &self.opened.certificate.results);
        let certified = self.plant.is_none().then(|| &results[tally.line])?;
        let own = tally.interval(FALSE_ALARM / results.len() as f64);
        let (is_above, is_below) = (own.lower > certified.upper, own.upper < certified.lower);
        Some(match model.objective {
            _ if !model.has_disturbance() => !is_above && !is_below,
            Objective::Maximize => !is_below,
            Objective::Minimize => !is_above,
        })
    }
}

/// The ways in which a run of this model can end without success, with their headings.
fn other_endings(model: &Model) -> Vec<(Ending, &'static str)> {
    let lost = model.task.as_ref().map_or("unsafe", |_| "unsafe or lost");
    let late = match model.horizon.deadline() {
        Some(_) => (Ending::OutOfTime, "out of time"),
        None => (Ending::Unfinished, "unfinished"),
    };
    let late = model.target.map(|_| late);
    [(Ending::Unsafe, lost)].into_iter().chain(late).collect()
}

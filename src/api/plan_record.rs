//! The planner's choices as the file states them. The format itself knows no planner.

use crate::certificate::{AprioriSizes, PlanRecord, RoundRecord, Scaling, stated_factor};
use crate::search::plan::{Plan, Round};

pub fn of(plan: &Plan, round: usize) -> PlanRecord {
    let recipe = &plan.rounds[round].recipe;
    let listed = |Round { recipe, .. }: &Round| RoundRecord {
        base_points: recipe.base_points,
        successors: recipe.successors,
        class: recipe.class.into(),
    };
    PlanRecord {
        base_points: recipe.base_points,
        successors: recipe.successors,
        initial_samples: plan.initial_samples,
        step_factor: stated_factor(&plan.factors.step),
        initial_factor: stated_factor(&plan.factors.initial),
        scaling: Scaling::new(&plan.factors),
        apriori: plan.theorem.as_ref().ok().map(AprioriSizes::new),
        apriori_reason: plan.theorem.as_ref().err().map(ToString::to_string),
        class: recipe.class.into(),
        p: recipe.norm,
        base: recipe.base.into(),
        rollouts: plan.first_rollouts,
        replicates: plan.expected_replicates,
        rounds: plan.rounds.iter().map(listed).collect(),
        split: plan.split.into(),
    }
}

//! How much the bound has risen, for each unit by which a branching moved a variable.

use crate::solve::tolerances::tree::{LEAST_GAIN, LEAST_GAIN_SHARE, LEAST_STEP};

/// A branching on one integer.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub variable: usize,
    pub is_up: bool,
    pub distance: f64,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

#[derive(Clone)]
pub(super) struct Pseudocosts {
    /// Down, then up.
    means: Vec<[Mean; 2]>,
    overall: [Mean; 2],
    /// What the other workers have yet to hear of.
    pub news: Vec<(Step, f64)>,
}

impl Pseudocosts {
    pub fn new(variables: usize) -> Self {
        Self { means: vec![Default::default(); variables], overall: Default::default(), news: Vec::new() }
    }

    pub fn observe(&mut self, step: Step, gain: f64) {
        if gain.is_finite() && step.distance > LEAST_STEP {
            self.learn(step, gain);
            self.news.push((step, gain));
        }
    }

    pub fn learn(&mut self, step: Step, gain: f64) {
        let side = usize::from(step.is_up);
        for mean in [&mut self.means[step.variable][side], &mut self.overall[side]] {
            *mean = Mean { sum: mean.sum + gain.max(0.0) / step.distance, count: mean.count + 1.0 };
        }
    }

    pub fn expected_gain(&self, step: Step) -> f64 {
        let side = usize::from(step.is_up);
        let known =
            [self.means[step.variable][side], self.overall[side]].into_iter().find(|mean| mean.count > 0.0);
        step.distance * known.map_or(1.0, |mean| mean.sum / mean.count)
    }

    pub fn observations(&self, variable: usize) -> f64 {
        self.means[variable][0].count.min(self.means[variable][1].count)
    }

    /// The product rule: a branching is good if both of its sides gain.
    pub fn score(&self, [down, up]: [f64; 2]) -> f64 {
        let [a, b] = self.overall;
        let least = (LEAST_GAIN_SHARE * (a.sum + b.sum) / (a.count + b.count).max(1.0)).max(LEAST_GAIN);
        down.max(least) * up.max(least)
    }
}

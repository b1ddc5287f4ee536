//! What a proof does for the user's own solver, and with its word.

use super::Proof;
use crate::solve::program::Program;
use crate::solve::tolerances::outside::LARGEST_SECOND_OPINION;

impl Proof<'_> {
    /// Whether a solver's bound can stand. An outside solver that a verified point refutes is not asked again.
    pub fn weigh_word(&self, bound: f64) -> bool {
        let is_refuted = self.disproves(bound);
        if let Some(outside) = self.session.outside().filter(|_| is_refuted) {
            outside.refute(if bound == f64::INFINITY {
                "called the model infeasible"
            } else {
                "stated a bound"
            });
        }
        !is_refuted
    }

    /// A small model that is solved in-process still goes to the solver once. Otherwise a trial on it would not
    /// show whether the solver works.
    pub fn wants_second_opinion(&self, program: &Program) -> bool {
        let is_the_model = self.purpose.is_none() && self.sign.is_some();
        let is_untried =
            self.session.outside().is_some_and(|outside| outside.is_ready() && outside.calls() == 0);
        is_untried
            && is_the_model
            && self.is_optimal()
            && program.size() <= LARGEST_SECOND_OPINION
            && !self.session.clock.is_up()
    }

    pub fn save_incumbent(&self) {
        if let Some((save, best)) = self.saver.zip(self.incumbent.as_ref()) {
            save(&best.x);
        }
    }
}

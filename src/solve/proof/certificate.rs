//! What a status rests on.
//!
//! The fields here are private to `proof`. Other layers can pass a certificate on, or drop it, but only a check
//! in this one makes it. The two kinds that are not checked say so in their names.

use crate::solve::program::Frame;
use crate::status::Status;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Evidence {
    /// It holds with no argument, as a bound of minus infinity does.
    Trivial,
    /// A bound or a row contradicts itself, or those that the rows imply do.
    Propagation,
    Divisibility,
    Farkas,
    Duality,
    /// Each part of a tree has evidence of the kinds above.
    Tree,
    /// Not checked: a MILP solver's bound, or its "infeasible".
    MilpSolversWord,
    /// Not checked: the same for an LP, from a `good_lp` back end or an outside solver, which gives no multipliers.
    BackEndsWord,
}

/// No point has a lower objective. It is infinite if there is no point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bound(pub(super) f64, pub(super) Evidence);

/// An incumbent, and a bound within the gap of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Optimality(pub(super) Bound);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Infeasibility(pub(super) Evidence);

/// The objective improves without end from any feasible point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ray(pub(super) ());

/// A ray, and a feasible point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unboundedness(pub(super) Ray);

/// How an attempt on a program ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    /// It did what it could. The proof knows how far that is.
    Spent,
    Infeasible(Infeasibility),
    Unbounded(Unboundedness),
}

/// A status, with the certificate of each that makes a claim.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Conclusion {
    Optimal(Optimality),
    Infeasible(Infeasibility),
    Unbounded(Unboundedness),
    Feasible,
    Relaxed,
    TimeLimit,
    NumericalTrouble,
    SolverFailed,
}

impl Evidence {
    pub(super) fn is_a_word(self) -> bool {
        self >= Self::MilpSolversWord
    }
}

impl Conclusion {
    /// Whether this, or else the bound that goes with it, is not checked.
    pub fn rests_on_a_word(self, bound: Bound) -> bool {
        match self {
            Self::Infeasible(Infeasibility(evidence)) => evidence.is_a_word(),
            Self::Unbounded(_) => false,
            _ => bound.is_finite() && bound.1.is_a_word(),
        }
    }

    pub fn status(self) -> Status {
        match self {
            Self::Optimal(_) => Status::Optimal,
            Self::Infeasible(_) => Status::Infeasible,
            Self::Unbounded(_) => Status::Unbounded,
            Self::Feasible => Status::Feasible,
            Self::Relaxed => Status::Relaxed,
            Self::TimeLimit => Status::TimeLimit,
            Self::NumericalTrouble => Status::NumericalTrouble,
            Self::SolverFailed => Status::SolverFailed,
        }
    }
}

impl Bound {
    pub const NONE: Self = Self(f64::NEG_INFINITY, Evidence::Trivial);

    pub(super) fn new(value: f64, evidence: Evidence) -> Self {
        // `min` and `max` skip a NaN, and so would take it for as good a bound as any.
        if value.is_nan() { Self::NONE } else { Self(value, evidence) }
    }

    pub fn on_milp_solvers_word(value: f64) -> Self {
        Self::new(value, Evidence::MilpSolversWord)
    }

    pub fn on_back_ends_word(value: f64) -> Self {
        Self::new(value, Evidence::BackEndsWord)
    }

    pub fn value(self) -> f64 {
        self.0
    }

    pub fn is_finite(self) -> bool {
        self.0.is_finite()
    }

    /// For parts to inherit. A MILP solver's word must stay with the whole, where a point can still disprove it.
    pub fn heritable(self) -> Self {
        if self.1 == Evidence::MilpSolversWord { Self::NONE } else { self }
    }

    /// Of two bounds on the same part.
    pub fn max(self, other: Self) -> Self {
        if other.0 > self.0 { other } else { self }
    }

    /// The bound on two parts together, which is only as sure as each.
    pub fn union(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1).max(Evidence::Tree))
    }

    pub fn in_frame(self, frame: &Frame<'_>) -> Self {
        Self(self.0 * frame.objective_scale, self.1)
    }

    pub fn in_base(self, frame: &Frame<'_>) -> Self {
        Self(self.0 / frame.objective_scale, self.1)
    }
}

impl From<Infeasibility> for Bound {
    fn from(Infeasibility(evidence): Infeasibility) -> Self {
        Self(f64::INFINITY, evidence)
    }
}

#[cfg(test)]
mod tests {
    use super::{Bound, Conclusion, Evidence, Infeasibility, Optimality};
    use crate::options::Options;
    use crate::solve::engine::Session;
    use crate::solve::proof::{Proof, Verdict};

    /// What follows from the incumbent, whose value is its objective, and a bound on all parts.
    fn conclusion(incumbent: Option<f64>, bound: Bound) -> Conclusion {
        let options = Options::new();
        let session = Session::new(&options, None);
        let judge = |x: &mut [f64]| Verdict { objective: x[0], magnitude: 1.0, violation: 0.0 };
        let mut proof = Proof::new(&session, &judge, None);
        if let Some(value) = incumbent {
            proof.consider_unpriced(vec![value]);
        }
        let ending = proof.take_milp_bound(bound);
        proof.conclusion(ending)
    }

    #[test]
    fn a_solvers_word_is_named_in_the_certificate() {
        let (word, checked) = (Bound::on_milp_solvers_word(1.0), Bound(1.0, Evidence::Duality));
        assert_eq!(conclusion(Some(1.0), checked.union(word)), Conclusion::Optimal(Optimality(word)));
        let empty = Bound::on_back_ends_word(f64::INFINITY);
        assert_eq!(conclusion(None, empty), Conclusion::Infeasible(Infeasibility(Evidence::BackEndsWord)));
    }

    #[test]
    fn a_word_that_is_no_number_or_that_a_point_disproves_proves_nothing() {
        for value in [f64::NAN, f64::INFINITY, 2.0, 0.5] {
            assert_eq!(
                conclusion(Some(1.0), Bound::on_milp_solvers_word(value)),
                Conclusion::NumericalTrouble
            );
        }
    }
}

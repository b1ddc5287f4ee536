//! A variable that stands only in a cone's head, as `d` does in `x^2 + y^2 <= d^2`.

use crate::analysis::{Bounds, Cone};
use crate::model::Form;
use crate::numeric::{Activity, Interval, Term, coefficient, distinct, norm};

/// A cone, with what it takes to ask about each of its variables quickly.
pub(in crate::rewrite) struct Heads {
    pub cone: Cone,
    members: Vec<u32>,
    totals: Vec<Activity>,
}

/// A term of the cone's `p` (side 0) or `q` (side 1).
#[derive(Clone, Copy)]
pub(in crate::rewrite) struct Head {
    side: usize,
    pub term: Term,
}

impl Heads {
    pub fn new(cone: Cone, bounds: &Bounds) -> Self {
        let members = distinct(cone.y.terms.items.iter().map(|term| term.variable));
        let totals = cone.sides.iter().map(|side| bounds.activity(side.terms, &[])).collect();
        Self { cone, members, totals }
    }

    /// The variable's term, if it is in one side and nowhere else, and an interval of its values
    /// that keep that side nonnegative.
    pub fn find(&self, variable: usize, bounds: &Bounds) -> Option<(Head, Interval)> {
        let in_side = |(side, terms): (usize, &[Term])| {
            Some(Head { side, term: Term::new(variable, coefficient(terms, variable)?) })
        };
        let mut heads = self.cone.sides.terms.iter().enumerate().filter_map(in_side);
        let is_member = self.members.binary_search(&(variable as u32)).is_ok();
        let head = heads.next().filter(|_| heads.next().is_none() && !is_member)?;
        let others = self.totals[head.side].without(bounds.of_term(head.term)).range();
        let least = -(others.high + self.cone.sides.constants[head.side]);
        Some((head, Interval { low: least, high: f64::INFINITY }.times(1.0 / head.term.coefficient)))
    }
}

impl Head {
    /// Moves the variable until a point inside the cone is on its surface.
    pub fn shrink(self, cone: &Cone, x: &mut [f64]) {
        let (length, sides) = (norm(&cone.y.at(x)), [cone.p().at(x), cone.q().at(x)]);
        let needed = if cone.form == Form::Norm { length } else { length * length / sides[1 - self.side] };
        if (0.0..sides[self.side]).contains(&needed) {
            x[self.term.index()] -= (sides[self.side] - needed) / self.term.coefficient;
        }
    }
}

//! Where each paraboloid and rotated cone should be accurate, from a probe.
//!
//! Throughout, a cone is `|y|^2 <= p q` and its ratio is `p / q`; for a paraboloid that is its `s`.
//! Everything taken from the solve is rounded to a few bits, so that its last digits do not reach the file.

mod accuracy;
mod norms;

use std::collections::BTreeMap;

use super::probe::{Probe, Sample};
use super::round::{Balance, largest_squares};
use super::sizes::{SIZE, added_size, power_above, power_below, power_of_two};
use crate::analysis::{Analysis, Bounds, Cone};
use crate::model::{Form, Model};
use crate::numeric::{Interval, largest_coefficient, norm};

/// The factor by which a range reaches past the ratios that were seen.
const MARGIN: f64 = 1e3;
/// The same where integers can move the optimum.
const DISCRETE_MARGIN: f64 = 1e6;
/// The most by which a range reaches either way from its likeliest ratio. The coefficients of the
/// first fold are the fourth root of this.
const WIDEST: f64 = 1e8;
/// A cone whose multipliers times its sides are under this share of the objective is slack or at its
/// apex, as far as the solve can tell.
const UNRESOLVED: f64 = 1e-6;
/// A paraboloid's apex is moved if the objective is the difference of terms this much larger.
const CANCELLATION: f64 = 16.0;
/// A solve that may be this share of the objective from the optimum is rough.
const ROUGH: f64 = 1e-3;
/// The objective's cuts keep the tolerance until it has risen by at least this share.
const LEAST_REACH: f64 = 1e-2;
/// An apex is rounded to a grid whose cells have a squared diagonal of this share of the reach.
const APEX_ROUNDING: f64 = 0.1;
/// Bits kept of the point at which a tangent is added.
const TANGENT_BITS: i32 = 16;
/// An optimum near zero counts as at least this share of what rounding the integers costs.
const LEAST_SHARE_OF_RISE: f64 = 1e-3;
/// The coarsest net, for a row that costs the objective nothing.
const WIDEST_ACCURACY: f64 = 1e-2;
/// A probe leaves `|y|` of a tight cone within these shares of its radius.
const TIGHT: std::ops::Range<f64> = 0.99..1.01;

/// How one cone is cut.
#[derive(Clone, Debug)]
pub(super) struct Anchor {
    /// The least and the greatest ratio at which the cuts are accurate.
    pub range: [f64; 2],
    /// A typical value of `sqrt(p q)`, and the value that the added variables should then have.
    pub radius: f64,
    pub size: f64,
    /// The most that they may have, to spare the members small coefficients.
    pub largest_size: f64,
    /// The error relative to `sqrt(p q)`.
    pub tolerance: f64,
    /// For a paraboloid, `g` in `|y - g|^2 <= s - 2 g.y + |g|^2`, to which all else then refers.
    pub apex: Option<Vec<f64>>,
    /// The `w` of one more tangent, `2 w.y <= p + |w|^2 q`.
    pub tangent: Option<Vec<f64>>,
    /// The range for the report.
    pub promised: [f64; 2],
}

impl Anchor {
    fn new(range: [f64; 2], radius: f64, tolerance: f64) -> Self {
        let range = [power_below(range[0]), power_above(range[1])];
        let (radius, size, largest_size) = (power_of_two(radius), SIZE, f64::INFINITY);
        Self { range, radius, size, largest_size, tolerance, apex: None, tangent: None, promised: range }
    }

    /// Around a ratio that the user gave.
    pub fn given(cone: &Cone, bounds: &Bounds, ratio: f64, tolerance: f64) -> Self {
        let radius = match cone.form {
            Form::Squares => ratio.sqrt(),
            _ => unit_radius(cone, bounds, ratio),
        };
        Self::new([ratio / MARGIN, ratio * MARGIN], radius, tolerance)
    }
}

/// The probe, and the sizes of the objective that follow from it.
pub(super) struct Anchoring<'a> {
    model: &'a Model,
    bounds: &'a Bounds,
    probe: &'a Probe,
    tolerance: f64,
    /// The size of the optimum, against which errors in the objective count.
    pub objective: f64,
    /// The optimum is zero as far as can be told.
    pub is_zero: bool,
    /// How much worse than the relaxation's the optimum can be, if that is known.
    gap: Option<f64>,
    /// How much worse the rounded point is.
    rise: f64,
    /// The optimum may lie far from the point that was found.
    may_move: bool,
    /// For each rank, the median ratio of the rotated cones that are tight, and of the paraboloids.
    usual: BTreeMap<(bool, usize), f64>,
}

impl<'a> Anchoring<'a> {
    pub fn new(model: &'a Model, analysis: &'a Analysis, probe: &'a Probe, tolerance: f64) -> Self {
        let relaxed = &probe.relaxed;
        let rise =
            probe.rounded.as_ref().map_or(0.0, |rounded| (rounded.objective - relaxed.objective).max(0.0));
        // The optimum lies between the two values. A constant in the objective excuses no error.
        let least = relaxed.objective.max(-relaxed.objective - rise).min(relaxed.magnitude);
        let floor = probe.least_objective().max(LEAST_SHARE_OF_RISE * rise);
        let gap = (!probe.is_discrete || probe.is_rounded_feasible)
            .then_some(rise + probe.uncertainty)
            .filter(|gap| gap.is_finite());
        let (objective, is_zero) = (power_below(least.max(floor)), least < floor);
        let may_move = probe.is_discrete || probe.uncertainty > ROUGH * objective;
        let mut ratios: BTreeMap<_, Vec<f64>> = BTreeMap::new();
        for (index, cone) in analysis.cones.iter().enumerate().take(relaxed.multipliers.len()) {
            let view = View::new(cone, index, relaxed);
            if cone.form != Form::Norm && view.is_firm(objective) {
                ratios.entry(family(cone)).or_default().push(view.p / view.q);
            }
        }
        let median = |(family, mut ratios): (_, Vec<f64>)| {
            ratios.sort_by(f64::total_cmp);
            (family, ratios[ratios.len() / 2])
        };
        let (bounds, usual) = (&analysis.bounds, ratios.into_iter().map(median).collect());
        Self { model, bounds, probe, tolerance, objective, is_zero, gap, rise, may_move, usual }
    }

    /// The ratio of a cone that the solve says little about: that of its like, or one from its bounds.
    fn guess(&self, cone: &Cone) -> f64 {
        let usual = self.usual.get(&family(cone)).copied();
        usual.unwrap_or_else(|| Balance::from_bounds(cone, self.bounds, true).centre)
    }

    /// The least size that the optimum can have, unless it may be zero.
    pub fn least_optimum(&self) -> f64 {
        let least = self.probe.bound.max(-self.probe.relaxed.objective - self.rise);
        if least < self.probe.least_objective() { f64::INFINITY } else { least }
    }

    /// Whether the solve came so near to the optimum that it tells the size of each row's sides.
    pub fn has_converged(&self) -> bool {
        self.probe.uncertainty <= self.objective
    }

    /// Whether the relaxation's optimum is zero, and rounding found nothing else to measure errors against.
    pub fn has_no_scale(&self) -> bool {
        let has_costs = self.model.variables.cost.iter().any(|&cost| cost != 0.0);
        has_costs && self.is_zero && self.gap.is_none() && self.rise == 0.0
    }

    fn sized(&self, anchor: Anchor) -> Anchor {
        let share = self.objective / self.probe.relaxed.multipliers.len().max(1) as f64;
        let size = added_size(share, self.probe.is_discrete);
        Anchor { size, largest_size: power_of_two(size.max(share)), ..anchor }
    }

    /// For the objective's row, whose apex goes to the relaxation's optimum `a`. Every feasible `x`
    /// has `f(x) >= f(a) + |y(x) - y(a)|^2`, so at the optimum `s` is at most the gap. The smaller that
    /// is beside the objective, the fewer rows keep the objective's error within the tolerance.
    pub fn objective_row(&self, cone: &Cone) -> Anchor {
        let least_reach = LEAST_REACH * self.objective;
        let reach =
            power_of_two(2.0 * self.gap.unwrap_or_else(|| self.guessed_gap(cone, 1.0)).max(least_reach));
        let mut anchor = self.around_optimum(cone, self.objective, reach);
        if self.gap.is_some() && reach < self.objective {
            anchor.tolerance =
                (self.tolerance * self.objective / reach / 2.0).min(WIDEST_ACCURACY.max(self.tolerance));
            anchor.promised[1] = reach;
        } else {
            // An error in `|y|` counts twice in its square.
            anchor.tolerance = self.tolerance / 2.0;
        }
        anchor
    }

    /// Where the objective is `slope` times the paraboloid's `s`: how much rounding may cost.
    fn guessed_gap(&self, cone: &Cone, slope: f64) -> f64 {
        let on_integers =
            cone.y.terms.items.iter().filter(|term| self.model.variables.domain[term.index()].integer);
        let half_steps: f64 = on_integers.map(|term| term.coefficient.powi(2) / 4.0).sum();
        let moved = self.probe.rounded.as_ref().map_or(0.0, |rounded| {
            cone.y.iter().map(|y| (y.at(&rounded.x) - y.at(&self.probe.relaxed.x)).powi(2)).sum()
        });
        self.objective.max(self.rise).max(slope * half_steps.max(moved))
    }

    /// A paraboloid with its apex at the relaxation's optimum, where errors count against `size`,
    /// and the optimum is expected within a squared distance of `reach`.
    fn around_optimum(&self, cone: &Cone, size: f64, reach: f64) -> Anchor {
        let margin = if self.gap.is_some() { MARGIN } else { DISCRETE_MARGIN };
        let most = margin * size.max(reach);
        let least = (self.tolerance * size).max(most / WIDEST.powi(2));
        let step = power_of_two((APEX_ROUNDING * reach.min(size) / cone.rank() as f64).sqrt());
        let apex = cone.y.iter().map(|y| rounded(y.at(&self.probe.relaxed.x), step)).collect();
        let anchor = Anchor::new([least, most], reach.sqrt(), self.tolerance);
        self.sized(Anchor { apex: Some(apex), promised: [0.0, anchor.range[1]], ..anchor })
    }

    /// For the cone at `index` in the analysis, and whether its range holds every ratio that was seen.
    pub fn row(&self, index: usize, cone: &Cone) -> (Anchor, bool) {
        let samples = [Some(&self.probe.relaxed), self.probe.rounded.as_ref()];
        let views: Vec<View> =
            samples.into_iter().flatten().map(|sample| View::new(cone, index, sample)).collect();
        let is_firm = |view: &&View| view.is_firm(self.objective);
        let firm: Vec<f64> = views.iter().filter(is_firm).map(|view| view.p / view.q).collect();
        let (first, slope) = (&views[0], views[0].multipliers[0]);
        let gap = self.gap.unwrap_or_else(|| self.guessed_gap(cone, slope)).max(self.objective);
        if cone.form == Form::Squares
            && is_firm(&first)
            && !self.is_zero
            && slope * first.p > CANCELLATION * gap
        {
            return (self.around_optimum(cone, self.objective / slope, gap / slope), true);
        }

        let Interval { low: floor, high: ceiling } = self.limits(cone, &views);
        let mut seen = firm.clone();
        if firm.is_empty() || self.may_move {
            let ratios = views.iter().filter(|view| !is_firm(view)).flat_map(View::ratios);
            let guess = firm.is_empty().then(|| self.guess(cone));
            seen.extend(ratios.chain(guess).map(|ratio| ratio.min(ceiling).max(floor)));
        }
        let hull = |ratios: &[f64]| ratios.iter().copied().map(Interval::point).reduce(Interval::hull);
        let likeliest = match hull(&firm) {
            Some(Interval { low, high }) => low.sqrt() * high.sqrt(),
            None => self.likeliest(cone, &views).min(ceiling).max(floor),
        };
        let Interval { low: least, high: most } = hull(&seen).unwrap_or(Interval::point(likeliest));
        let margin = if firm.is_empty() || self.may_move { DISCRETE_MARGIN } else { MARGIN };
        let mut range = [
            (least / margin).max(floor.min(likeliest / MARGIN).min(least)).max(likeliest / WIDEST),
            (most * margin).min(ceiling.max(likeliest * MARGIN).max(most)).min(likeliest * WIDEST),
        ];
        if cone.form == Form::Squares {
            // Past the largest `|y|^2`, the last tangent is never the one that binds.
            let largest = self.bounds.of_affine(cone.p()).high.min(largest_squares(cone, self.bounds));
            range[1] = range[1].min(largest.max(most.min(range[1])));
        }

        let radius = match (views.iter().filter(is_firm).map(View::radius).reduce(f64::max), cone.form) {
            (Some(radius), Form::Squares) => radius,
            (Some(radius), _) if !self.may_move => radius,
            (_, Form::Squares) => likeliest.sqrt(),
            _ => views
                .iter()
                .map(|view| norm(&view.y))
                .fold(unit_radius(cone, self.bounds, likeliest), f64::max),
        };
        let tangent = is_firm(&first).then(|| {
            let step = power_of_two(norm(&first.y) / first.q) / 2f64.powi(TANGENT_BITS);
            first.y.iter().map(|y| rounded(y / first.q, step)).collect()
        });
        let is_covered = firm.iter().all(|ratio| (range[0]..=range[1]).contains(ratio));
        (self.sized(Anchor { tangent, ..Anchor::new(range, radius, self.tolerance) }), is_covered)
    }

    /// The ratio of a cone that is slack or at its apex. A solver that presses on it finds `y` as it is.
    fn likeliest(&self, cone: &Cone, views: &[View]) -> f64 {
        let guess = self.guess(cone);
        let squares = views.iter().map(|view| norm(&view.y).powi(2)).fold(0.0, f64::max);
        let on_y = largest_coefficient(&cone.y.terms.items);
        let [on_p, on_q] = views[0].multipliers;
        match cone.form {
            Form::Squares if squares > self.tolerance * guess.min(on_y * on_y) => {
                squares.max(guess / DISCRETE_MARGIN)
            }
            Form::Squares if self.may_move => guess,
            Form::Squares => guess.min(on_y * on_y).max(views[0].p.min(guess)).max(guess / WIDEST),
            // At the apex, the multipliers give the direction in which the cone would be left.
            _ if (on_q / on_p).is_normal() => {
                let margin = if self.usual.contains_key(&family(cone)) { MARGIN } else { DISCRETE_MARGIN };
                (on_q / on_p).clamp(guess / margin, guess * margin)
            }
            _ => guess,
        }
    }

    /// The ratios past which more tangents change neither the verdict of `check` nor the objective.
    /// The tangent at a small ratio `r` lets `|y|^2` pass `p q` by at most `r q^2 / 4`.
    fn limits(&self, cone: &Cone, views: &[View]) -> Interval {
        let on_sides = [cone.p(), cone.q()].map(|side| side.largest_coefficient());
        let [p, q] = if self.may_move {
            [cone.p(), cone.q()].map(|side| self.bounds.of_affine(side).high)
        } else {
            [views[0].p.max(on_sides[0]), views[0].q.max(on_sides[1])]
        };
        let on_y = largest_coefficient(&cone.y.terms.items);
        let on_product = on_sides[0] * if cone.form == Form::Squares { 1.0 } else { on_sides[1] };
        let units = if on_y > 0.0 { on_product.min(on_y * on_y) } else { on_product };
        let [on_p, on_q] = views[0].multipliers;
        let share = self.objective / self.probe.relaxed.multipliers.len() as f64;
        let floor = self.tolerance * (units / (q * q)).min(share / (on_p.max(0.0) * q));
        let ceiling = (p * p / units).max(on_q * p / share) / self.tolerance;
        Interval { low: floor, high: if cone.form == Form::Squares { f64::INFINITY } else { ceiling } }
    }

    /// To first order, how far the objective moves if the cone at `index`, or else the objective's own
    /// row, is missed by `error`.
    pub fn objective_error(
        &self,
        index: Option<usize>,
        cone: &Cone,
        anchor: Option<&Anchor>,
        error: f64,
    ) -> f64 {
        let Some(index) = index else { return error * self.objective.max(self.rise) };
        let relaxed = View::new(cone, index, &self.probe.relaxed).worth();
        let rounded =
            self.probe.rounded.as_ref().map_or(0.0, |sample| View::new(cone, index, sample).worth());
        match anchor {
            Some(Anchor { apex: Some(_), .. }) => error * self.objective.max(self.rise),
            // With the tangent at the optimum, only its rounding is left.
            Some(Anchor { tangent: Some(_), .. }) if !self.may_move => {
                relaxed * error.min(error.sqrt() / 2f64.powi(TANGENT_BITS))
            }
            _ => error * relaxed.max(rounded),
        }
    }
}

/// A cone at one sample.
struct View {
    y: Vec<f64>,
    p: f64,
    q: f64,
    multipliers: [f64; 2],
}

impl View {
    fn new(cone: &Cone, index: usize, sample: &Sample) -> Self {
        let [p, q] = [cone.p(), cone.q()].map(|side| side.at(&sample.x).max(0.0));
        Self { y: cone.y.at(&sample.x), p, q, multipliers: sample.multipliers[index] }
    }

    fn radius(&self) -> f64 {
        (self.p * self.q).sqrt()
    }

    /// Whether the cone is tight, away from its apex, and matters to an objective of this size.
    fn is_firm(&self, objective: f64) -> bool {
        TIGHT.contains(&(norm(&self.y) / self.radius())) && self.worth() > UNRESOLVED * objective
    }

    /// The rate at which the objective gains as the radius is multiplied.
    fn worth(&self) -> f64 {
        self.multipliers[0] * self.p + self.multipliers[1] * self.q
    }

    /// The ratio as it is, and with either side lowered until the cone is tight.
    fn ratios(&self) -> impl Iterator<Item = f64> {
        let length = norm(&self.y);
        let ratios = [self.p / self.q, (length / self.q).powi(2), (self.p / length).powi(2)];
        ratios.into_iter().take(if self.q == 1.0 { 2 } else { 3 }).filter(|ratio| ratio.is_finite())
    }
}

/// A rotated cone's radius at `ratio`, if its members are constant or else its variables about one.
fn unit_radius(cone: &Cone, bounds: &Bounds, ratio: f64) -> f64 {
    if cone.y.terms.items.is_empty() {
        return norm(&cone.y.constants);
    }
    let [p, q] = [cone.p(), cone.q()].map(|side| {
        let most = bounds.of_affine(side).high;
        side.largest_coefficient().min(if most > 0.0 { most } else { f64::INFINITY })
    });
    (p / ratio.sqrt()).max(q * ratio.sqrt())
}

fn family(cone: &Cone) -> (bool, usize) {
    (cone.form == Form::Squares, cone.rank())
}

fn rounded(value: f64, step: f64) -> f64 {
    (value / step).round() * step + 0.0
}

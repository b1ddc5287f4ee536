//! Postsolve, which takes the answer to a changed problem back to the problem as it was.

type PointMap = Box<dyn Fn(&mut Vec<f64>) + Send + Sync>;
type DualMap = Box<dyn Fn(&[f64], &mut [Option<f64>]) + Send + Sync>;

/// A stack of maps. Each change pushes what undoes it, and they run from the last change to the first.
#[derive(Default)]
pub(crate) struct Postsolve {
    points: Vec<PointMap>,
    duals: Vec<DualMap>,
}

impl Postsolve {
    pub fn push(&mut self, map: impl Fn(&mut Vec<f64>) + Send + Sync + 'static) {
        self.points.push(Box::new(map));
    }

    /// The map corrects the rows' dual values, given the optimum.
    pub fn push_duals(&mut self, map: impl Fn(&[f64], &mut [Option<f64>]) + Send + Sync + 'static) {
        self.duals.push(Box::new(map));
    }

    pub fn point(&self, x: &[f64]) -> Vec<f64> {
        let mut x = x.to_vec();
        self.points.iter().rev().for_each(|map| map(&mut x));
        x
    }

    pub fn correct_duals(&self, x: &[f64], duals: &mut [Option<f64>]) {
        self.duals.iter().rev().for_each(|map| map(x, duals));
    }
}

#[cfg(test)]
mod tests {
    use super::Postsolve;

    #[test]
    fn the_last_change_is_undone_first() {
        let mut postsolve = Postsolve::default();
        postsolve.push(|x| x[1] *= 2.0);
        postsolve.push(|x| x.push(x[0] + 1.0));
        assert_eq!(postsolve.point(&[3.0]), [3.0, 8.0]);
    }
}

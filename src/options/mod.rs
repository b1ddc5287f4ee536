//! The choices that steer a conversion or a solve.

mod outside;

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::error::Error;
pub(crate) use outside::OutsideOptions;
pub use outside::OutsideSolver;

/// Solvers keep rows to about this accuracy at their tightest setting.
pub(crate) const FINEST_TOLERANCE: f64 = 1e-9;
/// A solver's own tolerances move the objective by more than the first.
const OBJECTIVE_TOLERANCES: std::ops::RangeInclusive<f64> = 1e-7..=0.5;
/// Within these, the cuts for a scale have coefficients that a file can hold.
pub(crate) const SCALES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;
/// A further digit would weigh less than a solver's tolerance on the first.
const MOST_DIGITS: u32 = 20;
pub(crate) const DEFAULT_DIGITS: u32 = 8;
const DEFAULT_THREADS: usize = 2;
/// Each worker has an LP of its own. The cap is the same on every machine, since the answer depends on it.
const MOST_THREADS: usize = 64;

/// How quadratic rows become linear ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Folded nets on a tree of circles: a guaranteed tolerance in any dimension, with added variables.
    Lifted,
    /// The paper's Algorithm 1: a fixed number of tangents in the original variables.
    Sobol,
    /// Tangents added where the optimum lies, until it is proven.
    Refined,
    /// No cuts: the model stays as it is.
    None,
}

/// How the tangent points of [`Method::Sobol`](crate::Method::Sobol) are spread over the sphere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampler {
    /// A Sobol net under a map that preserves area in every dimension.
    #[default]
    EqualArea,
    /// A Sobol net under the map as the paper prints it, which preserves area only up to rank 3.
    Paper,
    /// Random points in the cube under the paper's map: its first baseline.
    Cube,
    /// Uniform random points on the sphere: the paper's second baseline.
    Sphere,
}

/// The solver that does the work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Chosen by size and structure, with the others as fall-backs.
    #[default]
    Auto,
    /// HiGHS alone.
    Highs,
    /// OSQP alone: continuous models whose rows are ellipsoids or paraboloids.
    Osqp,
    /// Clarabel alone: continuous models.
    Clarabel,
}

/// A step of a long task.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress {
    /// Cuts have been generated.
    #[non_exhaustive]
    Cuts {
        /// So far.
        done: u64,
        /// In all.
        total: u64,
    },
    /// A solver has returned, or a search tree has grown.
    #[non_exhaustive]
    Round {
        /// The calls of a solver so far.
        round: usize,
        /// The solver.
        engine: &'static str,
        /// What it was asked.
        task: &'static str,
        /// The objective at the best feasible point so far.
        objective: Option<f64>,
        /// The best bound so far.
        bound: Option<f64>,
        /// The violation of the latest point.
        violation: Option<f64>,
        /// The nodes of branch and bound so far.
        nodes: u64,
        /// The relative distance from the objective to the bound.
        gap: Option<f64>,
    },
}

#[derive(Clone)]
pub(crate) struct Observer<Event = Progress>(pub Arc<dyn Fn(Event) + Send + Sync>);

impl<Event> fmt::Debug for Observer<Event> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Observer")
    }
}

/// Settings for [`convert`](crate::convert) and [`solve`](crate::solve).
///
/// ```
/// use tancut::{Method, Options};
/// let options = Options::new().with_method(Method::Lifted).with_tolerance(1e-4).with_linear(true);
/// ```
#[derive(Clone, Debug)]
pub struct Options {
    pub(crate) method: Option<Method>,
    pub(crate) tolerance: f64,
    pub(crate) cuts: Option<usize>,
    pub(crate) sampler: Sampler,
    pub(crate) seed: u32,
    pub(crate) linear: bool,
    pub(crate) nonconvex: bool,
    pub(crate) depth: Option<u32>,
    pub(crate) all_points: bool,
    /// A nonconvex search ends with its first point, as a repair does.
    pub(crate) is_local: bool,
    pub(crate) inner: bool,
    pub(crate) rescale: bool,
    pub(crate) objective_tolerance: Option<f64>,
    pub(crate) scale: Option<f64>,
    pub(crate) row_scales: Vec<(String, f64)>,
    pub(crate) size_limit: Option<u64>,
    pub(crate) engine: Engine,
    pub(crate) outside: OutsideOptions,
    pub(crate) gap: f64,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) threads: Option<usize>,
    pub(crate) initial: Option<Vec<f64>>,
    pub(crate) interrupt: Option<Arc<AtomicBool>>,
    pub(crate) observer: Option<Observer>,
    pub(crate) heartbeat: Option<(Duration, Observer<()>)>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            method: None,
            tolerance: 1e-6,
            cuts: None,
            sampler: Sampler::default(),
            seed: 0,
            linear: false,
            nonconvex: false,
            depth: None,
            all_points: false,
            is_local: false,
            inner: false,
            rescale: false,
            objective_tolerance: None,
            scale: None,
            row_scales: Vec::new(),
            size_limit: None,
            engine: Engine::default(),
            outside: OutsideOptions::default(),
            gap: 1e-4,
            time_limit: None,
            threads: None,
            initial: None,
            interrupt: None,
            observer: None,
            heartbeat: None,
        }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The default is [`Method::Lifted`] for a conversion and [`Method::Refined`] for a solve.
    pub fn with_method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// How far a point may lie outside a constraint, relative to its radius. The default is `1e-6`.
    pub fn with_tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Cuts per row, which also makes [`Method::Sobol`] the default. Without it, the paper's
    /// rule applies: 1,024, or the first power of two from ten times the rank if that is more.
    pub fn with_cuts(self, cuts: usize) -> Self {
        Self { cuts: Some(cuts), ..self }
    }

    /// How [`Method::Sobol`] spreads its tangents.
    pub fn with_sampler(self, sampler: Sampler) -> Self {
        Self { sampler, ..self }
    }

    /// The seed of the sampler's scrambling. The default is zero.
    pub fn with_seed(self, seed: u32) -> Self {
        Self { seed, ..self }
    }

    /// Also moves a quadratic objective into cuts, so that a conversion gives an LP or a MILP.
    pub fn with_linear(self, linear: bool) -> Self {
        Self { linear, ..self }
    }

    /// Takes products of continuous variables. A solve then finds the global optimum, a conversion writes a MILP
    /// that relaxes the model, and a repair makes a local solve. A convex model is solved as it is without this.
    ///
    /// ```
    /// # #[cfg(feature = "highs")] {
    /// let text = "max\n [ 2 x * y ] / 2\nst\n x + 2 y <= 8\nend";
    /// let model = tancut::format::read(text.as_bytes(), "field.lp", None)?.model;
    /// let outcome = tancut::solve(&model, &tancut::Options::new().with_nonconvex(true))?;
    /// assert!((outcome.objective.unwrap() - 8.0).abs() < 1e-4);
    /// # }
    /// # Ok::<(), tancut::Error>(())
    /// ```
    pub fn with_nonconvex(self, nonconvex: bool) -> Self {
        Self { nonconvex, ..self }
    }

    /// The binary digits that a [nonconvex](Self::with_nonconvex) conversion gives one factor of each product, from
    /// 0 to 20. Each halves the error. A square needs only half as many. The default is 8.
    pub fn with_depth(self, digits: u32) -> Self {
        Self { depth: Some(digits), ..self }
    }

    /// Makes a conversion keep every feasible point. Otherwise it may add bounds that only the better points meet,
    /// and says so in its report.
    pub fn with_all_points(self, all_points: bool) -> Self {
        Self { all_points, ..self }
    }

    /// Shrinks each cover until it lies inside its constraint, so that every solution of a
    /// conversion is feasible for the original.
    pub fn with_inner(self, inner: bool) -> Self {
        Self { inner, ..self }
    }

    /// Has a conversion multiply the model's own columns, rows and objective by powers of two, where their sizes
    /// do not suit a solver's absolute tolerances. The names carry them, so that
    /// [`read_solution`](crate::format::read_solution) undoes them; [`Report::rescaled`](crate::Report::rescaled) has them too.
    pub fn with_rescale(self, rescale: bool) -> Self {
        Self { rescale, ..self }
    }

    /// Has a conversion keep the optimal value to this relative accuracy, in place of each row to the tolerance.
    /// That takes far fewer rows. A solver's point then needs a [`repair`](crate::repair).
    ///
    /// ```
    /// let text = "max\n x + y\nst\n disc: [ x^2 + y^2 ] <= 2\nend";
    /// let model = tancut::format::read(text.as_bytes(), "disc.lp", None)?.model;
    /// let small = tancut::convert(&model, &tancut::Options::new().with_objective_tolerance(1e-4))?;
    /// assert!(small.report().is_objective_proven && small.report().added_rows < 10);
    /// # Ok::<(), tancut::Error>(())
    /// ```
    pub fn with_objective_tolerance(self, tolerance: f64) -> Self {
        Self { objective_tolerance: Some(tolerance), ..self }
    }

    /// The value of `s` expected in each paraboloid `|y|^2 <= s`, and of `p / q` in each rotated
    /// cone `|y|^2 <= p q`. The tolerance holds in a range around it. By default each row's own comes
    /// from a probe of the model; with this, nothing is solved.
    pub fn with_scale(self, scale: f64) -> Self {
        Self { scale: Some(scale), ..self }
    }

    /// The same for one row, or for `objective` under [`with_linear`](Self::with_linear). It may be
    /// called for several rows, and takes precedence over [`with_scale`](Self::with_scale).
    pub fn with_row_scale(mut self, row: impl Into<String>, scale: f64) -> Self {
        self.row_scales.push((row.into(), scale));
        self
    }

    /// The most coefficients that a fixed set of cuts may add. The default is 200 million for a
    /// conversion and 20 million for a solve, which holds them in memory several times over.
    pub fn with_size_limit(self, coefficients: u64) -> Self {
        Self { size_limit: Some(coefficients), ..self }
    }

    /// The solver to use.
    pub fn with_engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Has a solve hand its MILPs and LPs to this solver's command line, which is looked for on the `PATH`.
    /// Each point is still verified here. [`Outcome::trusted`](crate::Outcome::trusted) says whether the bound
    /// rests on that solver's word. A conversion, a repair and a plot never call it.
    ///
    /// ```no_run
    /// use tancut::{Options, OutsideSolver};
    ///
    /// let model = tancut::format::read_file("plants.lp", None)?.model;
    /// let options = Options::new().with_solver(OutsideSolver::Gurobi).with_solver_option("MIPFocus", "2");
    /// let outcome = tancut::solve(&model, &options.with_threads(16).with_keep("rounds"))?;
    /// println!("{} after {} calls", outcome.status, outcome.solver_calls);
    /// # Ok::<(), tancut::Error>(())
    /// ```
    pub fn with_solver(mut self, solver: OutsideSolver) -> Self {
        self.outside.solver = Some(solver);
        self
    }

    /// The program of [`with_solver`](Self::with_solver), or the folder that holds it.
    pub fn with_solver_path(mut self, path: impl Into<PathBuf>) -> Self {
        self.outside.path = Some(path.into());
        self
    }

    /// One of that solver's own parameters, by the name in its manual. It may be called for several.
    pub fn with_solver_option(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.outside.parameters.push((key.into(), value.into()));
        self
    }

    /// As [`with_solver`](Self::with_solver), for any other program. The text is split into words as a shell would
    /// split it, and no shell runs. Within each word, `{model}`, `{solution}`, `{gap}` and `{seconds}` are replaced.
    /// The program exits with 0 if its solution is optimal within the gap, 10 if the model is infeasible, 11 if it
    /// is unbounded or either, and 12 at a limit.
    pub fn with_solver_command(mut self, command: impl Into<String>) -> Self {
        self.outside.command = Some(command.into());
        self
    }

    /// How long tancut's own search looks for points and tangents before the outside solver's first call. The
    /// default is half a second. It is counted in work that takes about that long, so a solve still repeats exactly.
    pub fn with_solver_search(mut self, search: Duration) -> Self {
        self.outside.search = Some(search);
        self
    }

    /// Keeps the model, the log and the solution of each call of the outside solver in this folder. A later solve
    /// with the same folder resumes from its cuts and its best point.
    pub fn with_keep(mut self, folder: impl Into<PathBuf>) -> Self {
        self.outside.keep = Some(folder.into());
        self
    }

    /// The relative distance between objective and bound that counts as optimal. The default is `1e-4`.
    pub fn with_gap(self, gap: f64) -> Self {
        Self { gap, ..self }
    }

    /// Stops a solve after this long, with the best point and bound so far.
    pub fn with_time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// The most threads that a solve may keep busy. The default is two, and more than 64 count as 64.
    /// The answer depends on this number, and never on how many cores the machine has.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// A point to start from, in the order of the model's variables. It need not be feasible.
    /// Its integers start the search, and it is the answer of a solve that ends early with nothing better.
    pub fn with_initial_solution(self, values: Vec<f64>) -> Self {
        Self { initial: Some(values), ..self }
    }

    /// Setting this flag, from any thread, stops a solve as a time limit does.
    pub fn with_interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Calls `observer` as the work goes on. A solve calls it on the caller's thread, and waits for it.
    pub fn with_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Observer(Arc::new(observer))), ..self }
    }

    /// For a caller that shares no HiGHS with tancut, so that a quick solve may run on its thread. Any solve calls `beat`
    /// on that thread about once a `period`. Python looks for signals then.
    #[doc(hidden)]
    pub fn with_lent_thread(self, period: Duration, beat: impl Fn() + Send + Sync + 'static) -> Self {
        Self { heartbeat: Some((period, Observer(Arc::new(move |()| beat())))), ..self }
    }

    /// The same, less any outside solver.
    pub(crate) fn in_process(&self) -> Self {
        Self { outside: OutsideOptions::default(), ..self.clone() }
    }

    pub(crate) fn method_or(&self, default: Method) -> Method {
        self.method.unwrap_or(if self.cuts.is_some() { Method::Sobol } else { default })
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads.map_or(DEFAULT_THREADS, |threads| threads.min(MOST_THREADS))
    }

    pub(crate) fn notify(&self, progress: Progress) {
        if let Some(Observer(observer)) = &self.observer {
            observer(progress);
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let Self { tolerance, gap, .. } = self;
        let mut scales = self.scale.iter().chain(self.row_scales.iter().map(|(_, scale)| scale));
        let fault = if !(*tolerance > 0.0 && *tolerance <= 1.0) {
            format!("the tolerance must be above 0 and at most 1, not {tolerance}")
        } else if *tolerance < FINEST_TOLERANCE {
            format!(
                "a tolerance of {tolerance:e} is too fine for a solver's arithmetic, which keeps rows to \
                 {FINEST_TOLERANCE:e} at best; use {FINEST_TOLERANCE:e} or more"
            )
        } else if let Some(tolerance) =
            self.objective_tolerance.filter(|value| !OBJECTIVE_TOLERANCES.contains(value))
        {
            let (finest, widest) = OBJECTIVE_TOLERANCES.into_inner();
            format!("the objective's tolerance must be from {finest:e} to {widest}, not {tolerance}")
        } else if !(0.0..f64::INFINITY).contains(gap) {
            format!("the gap must be a number from 0 up, not {gap}")
        } else if self.threads == Some(0) {
            "the number of threads must be at least 1".into()
        } else if self.depth.is_some() && !self.nonconvex {
            "`depth` applies only with `nonconvex`".into()
        } else if let Some(depth) = self.depth.filter(|&depth| depth > MOST_DIGITS) {
            format!("the depth must be from 0 to {MOST_DIGITS}, not {depth}")
        } else if self.cuts == Some(0) {
            "the number of cuts must be at least 1".into()
        } else if self.cuts.is_some() && self.method_or(Method::Sobol) != Method::Sobol {
            "a number of cuts applies only to the sobol method".into()
        } else if scales.any(|scale| !SCALES.contains(scale)) {
            "the scale must be a number from 1e-30 to 1e30".into()
        } else if let Some(fault) = self.outside.fault() {
            fault
        } else {
            return Ok(());
        };
        Err(Error::Invalid(fault))
    }
}

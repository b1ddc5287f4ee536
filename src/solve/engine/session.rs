//! What all the steps of one solve share: the clock, the engines and the log.

use std::cell::{Cell, RefCell};

use super::{Backend, Clock, LinearEngine, Outside, WarmLp};
use crate::options::{Engine, Options, Progress};

pub(crate) struct Session<'a> {
    pub options: &'a Options,
    pub clock: Clock,
    /// A user's own `good_lp` back end, which then does all the work.
    backend: Option<Backend<'a>>,
    /// The user's own solver, which gets the whole model and none of the steps of a search.
    outside: Option<&'a Outside>,
    tally: RefCell<Tally>,
    is_silent: bool,
    /// The work that is left, if that is limited.
    budget: Cell<f64>,
}

/// The work done so far.
#[derive(Clone, Default)]
pub(crate) struct Tally {
    calls: usize,
    nodes: u64,
    /// In the order of their first calls.
    engines: Vec<&'static str>,
}

impl<'a> Session<'a> {
    pub fn new(options: &'a Options, backend: Option<Backend<'a>>) -> Self {
        Self { backend, is_silent: false, ..Self::silent(options, Clock::start(options)) }
    }

    /// The same, with a clock that is already running.
    pub fn with_clock(self, clock: Clock) -> Self {
        Self { clock, ..self }
    }

    /// A new session on the same clock.
    pub fn with_outside<'b>(&'b self, options: &'b Options, outside: &'b Outside) -> Session<'b> {
        Session { outside: Some(outside), ..Session::new(options, None).with_clock(self.clock.clone()) }
    }

    pub fn outside(&self) -> Option<&'a Outside> {
        self.outside
    }

    /// The same, with a clock that runs out when this much work is done.
    pub fn with_budget(self, work: f64) -> Self {
        Self { budget: Cell::new(work), ..self }
    }

    pub fn budget(&self) -> f64 {
        self.budget.get()
    }

    /// Only between the workers' epochs, so that all stop at the same place in every run.
    pub fn spend(&self, work: f64) {
        self.budget.set(self.budget() - work);
        if self.budget() <= 0.0 {
            self.clock.abandon();
        }
    }

    /// For a worker, which reports nothing and hands in its [`Session::tally`].
    pub fn silent(options: &'a Options, clock: Clock) -> Self {
        Self {
            options,
            clock,
            backend: None,
            outside: None,
            tally: RefCell::default(),
            is_silent: true,
            budget: Cell::new(f64::INFINITY),
        }
    }

    /// The same, on this thread, where the back end can be used.
    pub fn silenced(&self) -> Self {
        Self { backend: self.backend, ..Self::silent(self.options, self.clock.clone()) }
    }

    /// False if there is a time limit that the back end cannot be told of.
    pub fn can_stop_a_milp(&self) -> bool {
        self.backend.is_none_or(|backend| backend.obeys_time_limit)
    }

    pub fn has_backend(&self) -> bool {
        self.backend.is_some()
    }

    pub fn may_use(&self, engine: Engine) -> bool {
        self.backend.is_none()
            && super::is_built(engine)
            && [Engine::Auto, engine].contains(&self.options.engine)
    }

    /// A solver of LPs and MILPs, if one may be used.
    pub fn linear_engine(&self) -> Option<Box<dyn LinearEngine + 'a>> {
        match self.backend {
            Some(backend) => Some(Box::new(backend)),
            None => super::highs_linear().filter(|_| self.may_use(Engine::Highs)),
        }
    }

    /// The solver of the rounds' MILPs.
    pub fn milp_engine(&self) -> Option<Box<dyn LinearEngine + 'a>> {
        match self.outside {
            Some(outside) => outside.is_ready().then(|| Box::new(outside) as _),
            None => self.linear_engine(),
        }
    }

    /// Whose word it is, if a bound rests on a solver's word.
    pub fn trusted_engine(&self) -> &'static str {
        self.outside.map(Outside::name).or(self.backend.map(|backend| backend.name)).unwrap_or("highs")
    }

    /// An LP that keeps its basis, unless a back end does the work.
    pub fn warm_lp(&self) -> Option<Box<dyn WarmLp>> {
        self.may_use(Engine::Highs).then(super::highs_warm).flatten()
    }

    pub fn count(&self, engine: &'static str, calls: usize) {
        let mut tally = self.tally.borrow_mut();
        tally.calls += calls;
        if !tally.engines.contains(&engine) {
            tally.engines.push(engine);
        }
    }

    pub fn count_nodes(&self, nodes: u64) {
        self.tally.borrow_mut().nodes += nodes;
    }

    pub fn tally(&self) -> Tally {
        self.tally.borrow().clone()
    }

    pub fn add(&self, other: Tally) {
        other.engines.iter().for_each(|engine| self.count(engine, 0));
        self.count_nodes(other.nodes);
        self.tally.borrow_mut().calls += other.calls;
    }

    /// Tells the observer `[objective, bound, gap, violation]`.
    pub fn report(
        &self,
        engine: &'static str,
        task: &'static str,
        [objective, bound, gap, violation]: [Option<f64>; 4],
    ) {
        if !self.is_silent {
            let (round, nodes) = (self.rounds(), self.nodes());
            self.options.notify(Progress::Round {
                round,
                engine,
                task,
                objective,
                bound,
                violation,
                nodes,
                gap,
            });
        }
    }

    pub fn rounds(&self) -> usize {
        self.tally.borrow().calls
    }

    pub fn nodes(&self) -> u64 {
        self.tally.borrow().nodes
    }

    pub fn latest_engine(&self) -> &'static str {
        self.tally.borrow().engines.last().copied().unwrap_or("none")
    }

    pub fn engines(&self) -> String {
        let engines = &self.tally.borrow().engines;
        if engines.is_empty() { "none".into() } else { engines.join("+") }
    }
}

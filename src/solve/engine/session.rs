//! What all the steps of one solve share: the clock, the engines and the log.

use std::cell::{Cell, RefCell};

use super::clock::Clock;
use super::{Backend, LinearEngine};
use crate::options::{Engine, Options, Progress};

pub(crate) struct Session<'a> {
    pub options: &'a Options,
    pub clock: Clock,
    /// A user's own `good_lp` back end, which then does all the work.
    backend: Option<Backend<'a>>,
    rounds: Cell<usize>,
    engines: RefCell<Vec<&'static str>>,
}

impl<'a> Session<'a> {
    pub fn new(options: &'a Options, backend: Option<Backend<'a>>) -> Self {
        Self {
            options,
            clock: Clock::start(options),
            backend,
            rounds: Cell::new(0),
            engines: RefCell::default(),
        }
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

    /// Counts one call of an engine, and reports `[objective, bound, violation]` after it.
    pub fn log(
        &self,
        engine: &'static str,
        task: &'static str,
        [objective, bound, violation]: [Option<f64>; 3],
    ) {
        self.rounds.set(self.rounds.get() + 1);
        if !self.engines.borrow().contains(&engine) {
            self.engines.borrow_mut().push(engine);
        }
        self.options.notify(Progress::Round {
            round: self.rounds.get(),
            engine,
            task,
            objective,
            bound,
            violation,
        });
    }

    pub fn rounds(&self) -> usize {
        self.rounds.get()
    }

    pub fn engines(&self) -> String {
        let engines = self.engines.borrow();
        if engines.is_empty() { "none".into() } else { engines.join("+") }
    }
}

//! When to stop.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use crate::options::Options;

/// Below this many coefficients, an engine looks at the clock often enough by itself.
const LARGE: usize = 50_000;

/// The default never runs out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Clock {
    deadline: Option<Instant>,
    interrupt: Option<Arc<AtomicBool>>,
    /// Nobody waits for the answer any longer.
    is_abandoned: Arc<AtomicBool>,
}

impl Clock {
    pub fn start(options: &Options) -> Self {
        let deadline = options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { deadline, interrupt: options.interrupt.clone(), ..Self::default() }
    }

    /// The same, but it also runs out after this long.
    pub fn within(&self, limit: Duration) -> Self {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(limit)).min();
        Self { deadline, ..self.clone() }
    }

    /// Makes this clock and its clones run out.
    pub fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
    }

    pub fn is_up(&self) -> bool {
        self.interrupt.iter().chain([&self.is_abandoned]).any(|flag| flag.load(Ordering::Relaxed))
            || self.seconds_left() == Some(0.0)
    }

    pub fn seconds_left(&self) -> Option<f64> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()).as_secs_f64())
    }

    /// Runs `work`, or gives up on it when time is up. A large factorisation cannot be stopped,
    /// so it runs on its own thread, which ends when `work` next looks at the clock.
    pub fn race<T: Send + 'static>(
        &self,
        size: usize,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        if size < LARGE || (self.deadline.is_none() && self.interrupt.is_none()) {
            return Some(work());
        }
        let (sender, receiver) = mpsc::channel();
        std::thread::Builder::new().spawn(move || sender.send(work()).is_ok()).ok()?;
        let mut late = false;
        loop {
            match receiver.recv_timeout(Duration::from_millis(200)) {
                Err(mpsc::RecvTimeoutError::Timeout) if !late => late = self.is_up(),
                result => return result.ok(),
            }
        }
    }
}

//! A progress line on a terminal, and the log of `-v`.

use std::time::{Duration, Instant};

use crate::{Options, Progress};
use indicatif::{ProgressBar, ProgressStyle};

use super::console;

/// A task shorter than this shows nothing.
const DELAY: Duration = Duration::from_millis(300);

/// Draws on standard error only if that is a terminal, and clears itself when dropped.
pub struct Line(ProgressBar);

impl Line {
    pub fn new(task: impl Into<String>) -> Self {
        let bar = ProgressBar::no_length()
            .with_style(style("{spinner} {elapsed:>4} {wide_msg}"))
            .with_message(task.into());
        if !bar.is_hidden() {
            let delayed = bar.downgrade();
            let _ = std::thread::Builder::new().spawn(move || {
                std::thread::sleep(DELAY);
                if let Some(bar) = delayed.upgrade().filter(|bar| !bar.is_finished()) {
                    bar.enable_steady_tick(Duration::from_millis(120));
                }
            });
        }
        Self(bar)
    }

    /// Shows the library's progress here, and with `verbose` logs each round.
    pub fn watch(&self, options: Options, verbose: bool) -> Options {
        let (bar, start) = (self.0.clone(), Instant::now());
        options.with_progress(move |progress| match progress {
            Progress::Cuts { done, total, .. } if start.elapsed() > DELAY => {
                bar.set_style(style("{wide_bar} {human_pos}/{human_len} cuts, {eta} left"));
                bar.set_length(total);
                bar.set_position(done);
            }
            Progress::Round { round, engine, task, objective, bound, violation, .. } => {
                let [objective, bound] = [objective, bound].map(|value| value.map_or("-".into(), console::number));
                if verbose {
                    let violation = violation.map_or("-".into(), |violation| format!("{violation:.1e}"));
                    let seconds = start.elapsed().as_secs_f64();
                    bar.suspend(|| {
                        if round == 1 {
                            console::note("round  seconds  engine    task                    objective              bound  violation");
                        }
                        console::note(format_args!("{round:5} {seconds:8.2}  {engine:9} {task:14} {objective:>18} {bound:>18} {violation:>10}"));
                    });
                }
                if start.elapsed() > DELAY {
                    bar.set_message(format!("round {round} ({engine}): objective {objective}, bound {bound}"));
                }
            }
            _ => {}
        })
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner())
}

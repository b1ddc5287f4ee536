//! A progress line on a terminal, and the log of `-v`.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::{Options, Progress};
use indicatif::{ProgressBar, ProgressStyle};

use super::console;

/// A task shorter than this shows nothing.
const DELAY: Duration = Duration::from_millis(300);

const HEADER: &str = " seconds    round    nodes  engine    task                        best             bound      gap  violation";

/// The last line of the log.
struct Logged {
    needs_header: bool,
    objective: String,
    seconds: f64,
}

impl Logged {
    /// A search tree reports many times a second. It is shown once a second, and at each better point.
    fn is_news(&mut self, task: &str, objective: &str, seconds: f64) -> bool {
        let is_news = task != "tree" || objective != self.objective || seconds >= self.seconds + 1.0;
        if is_news {
            (self.objective, self.seconds) = (objective.into(), seconds);
        }
        is_news
    }
}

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
        let last = Mutex::new(Logged { needs_header: true, objective: String::new(), seconds: 0.0 });
        options.with_progress(move |progress| match progress {
            Progress::Cuts { done, total, .. } if start.elapsed() > DELAY => {
                bar.set_style(style("{wide_bar} {human_pos}/{human_len} cuts, {eta} left"));
                bar.set_length(total);
                bar.set_position(done);
            }
            Progress::Round { round, engine, task, objective, bound, violation, nodes, gap, .. } => {
                let [objective, bound] = [objective, bound].map(|value| value.map_or("-".into(), console::number));
                let gap = gap.map_or("-".into(), percentage);
                let seconds = start.elapsed().as_secs_f64();
                if verbose && let Ok(mut last) = last.lock() && last.is_news(task, &objective, seconds) {
                    let violation = violation.map_or("-".into(), |violation| format!("{violation:.1e}"));
                    bar.suspend(|| {
                        if std::mem::take(&mut last.needs_header) {
                            console::note(HEADER);
                        }
                        console::note(format_args!(
                            "{seconds:8.2} {round:8} {nodes:8}  {engine:9} {task:14} {objective:>17} {bound:>17} {gap:>8} {violation:>10}"
                        ));
                    });
                }
                if start.elapsed() > DELAY {
                    let work = if nodes > 0 { format!("{nodes} nodes") } else { format!("round {round} ({engine})") };
                    bar.set_message(format!("{work}: best {objective}, bound {bound}, gap {gap}"));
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

/// A relative gap, as solvers show it.
pub fn percentage(gap: f64) -> String {
    if gap < 1e-3 { format!("{:.4}%", 100.0 * gap) } else { format!("{:.2}%", (100.0 * gap).min(9999.0)) }
}

//! Arguments that several commands share.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::format::{self, Format};
use crate::{Engine, Error, Method, Model, Options, Sampler};
use clap::{Args, ValueEnum, ValueHint};

use super::console::{self, Failure};
use super::progress::Line;

#[derive(Args)]
pub struct Input {
    /// The model: an LP, MPS, QPLIB, CBF or NL file, plain or compressed, or - for standard input
    #[arg(value_name = "IN", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,
    /// The input's format: lp, mps, qplib, cbf or nl [default: by its ending, or else its content]
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,
    /// Accept matrices that rounding has left slightly indefinite: raise their diagonal, and say by how much
    #[arg(long)]
    convexify: bool,
}

impl Input {
    /// The model, and the reader's warnings, which have been shown.
    pub fn read(&self) -> Result<(Model, Vec<String>), Failure> {
        self.parse().map(|parsed| (parsed.model, parsed.warnings))
    }

    pub fn parse(&self) -> Result<format::Parsed, Failure> {
        let line = Line::new(format!("reading {}", name_of(&self.path)));
        let mut parsed = if console::is_standard_stream(&self.path) {
            format::read(std::io::stdin().lock(), &name_of(&self.path), self.from)?
        } else {
            format::read_file(&self.path, self.from)?
        };
        if self.convexify {
            parsed.warnings.extend(crate::convexify(&mut parsed.model).iter().map(ToString::to_string));
        }
        drop(line);
        console::warn(&parsed.warnings);
        Ok(parsed)
    }

    /// Names the file in an error that is about its model.
    pub fn blame(&self, error: Error) -> Failure {
        match error {
            Error::Nonconvex { .. } | Error::Unsupported(_) | Error::TooLarge(_) => {
                Failure(format!("{}: {error}", name_of(&self.path)))
            }
            error => error.into(),
        }
    }
}

fn name_of(path: &Path) -> String {
    if console::is_standard_stream(path) { "standard input".into() } else { path.display().to_string() }
}

pub fn read_solution(path: &Path, model: &Model) -> Result<format::ParsedSolution, Failure> {
    let name = name_of(path);
    let solution = if console::is_standard_stream(path) {
        format::read_solution(std::io::stdin().lock(), &name, model)?
    } else {
        let file = File::open(path).map_err(|error| Failure(format!("cannot read {name}: {error}")))?;
        format::read_solution(file, &name, model)?
    };
    console::warn(&solution.warnings);
    Ok(solution)
}

#[derive(Args)]
pub struct Tuning {
    #[command(flatten)]
    pub cuts: Cuts,
    #[command(flatten)]
    pub solving: Solving,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MethodName {
    /// A guaranteed tolerance at any rank, with added variables
    Lifted,
    /// The paper's fixed net of tangents, in the original variables
    Sobol,
    /// Tangents where the optimum lies
    Refined,
    /// No cuts: only translate the format
    None,
}

#[derive(Clone, Copy, ValueEnum)]
enum SamplerName {
    /// A Sobol net, spread evenly over the sphere
    EqualArea,
    /// A Sobol net under the map as the paper prints it
    Paper,
    /// Random points in the cube, under the paper's map
    Cube,
    /// Random points on the sphere
    Sphere,
}

#[derive(Args)]
#[command(next_help_heading = "Cuts")]
pub struct Cuts {
    /// How quadratic rows are cut [default: lifted for convert, refined for solve, sobol for plot]
    #[arg(long)]
    pub method: Option<MethodName>,
    /// How far outside a row a point may lie, relative to the row's radius
    #[arg(long, value_name = "E", default_value = "1e-6", allow_negative_numbers = true)]
    tol: f64,
    /// Cuts per row; implies --method sobol [default: 1024, or more for ranks over 102]
    #[arg(long, value_name = "N")]
    cuts: Option<usize>,
    /// How the sobol method spreads its cuts [default: equal-area]
    #[arg(long, value_name = "S")]
    sampler: Option<SamplerName>,
    /// The seed of the sampler
    #[arg(long, value_name = "K", default_value_t = 0)]
    seed: u32,
    /// The expected s in each paraboloid |y|^2 <= s, and p/q in each rotated cone; or ROW=S for one row, as
    /// often as needed [default: from a probe]
    #[arg(long, value_name = "[ROW=]S", value_parser = scale)]
    scale: Vec<(Option<String>, f64)>,
    /// Take products of continuous variables: solve to the global optimum, or convert to a MILP that relaxes the model
    #[arg(long)]
    nonconvex: bool,
    /// With --nonconvex, the binary digits of a conversion or a plot; each halves the error [default: 8; 3 to plot]
    #[arg(long, value_name = "L", requires = "nonconvex")]
    depth: Option<u32>,
    /// Refuse to add more coefficients than this [default: 200000000 to convert, 20000000 to solve]
    #[arg(long, value_name = "N")]
    size_limit: Option<u64>,
}

impl Cuts {
    pub fn options(&self, default: MethodName) -> Result<Options, Failure> {
        let method = self.method.unwrap_or(if self.cuts.is_some() { MethodName::Sobol } else { default });
        if self.sampler.is_some() && method != MethodName::Sobol {
            return Err(Failure("--sampler applies only to --method sobol".into()));
        }
        let method = match method {
            MethodName::Lifted => Method::Lifted,
            MethodName::Sobol => Method::Sobol,
            MethodName::Refined => Method::Refined,
            MethodName::None => Method::None,
        };
        let sampler = match self.sampler.unwrap_or(SamplerName::EqualArea) {
            SamplerName::EqualArea => Sampler::EqualArea,
            SamplerName::Paper => Sampler::Paper,
            SamplerName::Cube => Sampler::Cube,
            SamplerName::Sphere => Sampler::Sphere,
        };
        let options = Options::new()
            .with_method(method)
            .with_tolerance(self.tol)
            .with_sampler(sampler)
            .with_seed(self.seed)
            .with_nonconvex(self.nonconvex);
        let options = self.depth.into_iter().fold(options, Options::with_depth);
        let options = self.cuts.into_iter().fold(options, Options::with_cuts);
        let options = self.scale.iter().fold(options, |options, (row, scale)| match row {
            Some(row) => options.with_row_scale(row, *scale),
            None => options.with_scale(*scale),
        });
        Ok(self.size_limit.into_iter().fold(options, Options::with_size_limit))
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    /// Chosen by size and structure, with the others as fall-backs
    Auto,
    /// HiGHS alone
    Highs,
    /// OSQP alone: continuous models with ellipsoids and paraboloids
    Osqp,
    /// Clarabel alone: continuous models
    Clarabel,
}

#[derive(Args)]
#[command(next_help_heading = "Solving")]
pub struct Solving {
    /// The solver
    #[arg(long, default_value = "auto")]
    engine: EngineName,
    /// The relative distance between objective and bound that counts as optimal
    #[arg(long, value_name = "G", default_value = "1e-4", allow_negative_numbers = true)]
    gap: f64,
    /// Stop after this many seconds
    #[arg(long, value_name = "S", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// The most threads to keep busy, up to 64; the answer depends on this number, never on the machine [default: 2]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Log the time, nodes, best point, bound and gap on standard error; in a conversion's report, list every row
    #[arg(short, long)]
    pub verbose: bool,
}

impl Solving {
    /// Holds the reading of the file to `--threads` too. It must come before any parallel work.
    pub fn limit_threads(&self) {
        if let Some(threads) = self.threads.filter(|&threads| threads > 0) {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            let _ = rayon::ThreadPoolBuilder::new().num_threads(threads.min(cores)).build_global();
        }
    }

    /// `spent` counts against the time limit.
    pub fn apply(&self, options: Options, spent: Duration) -> Options {
        let engine = match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Highs => Engine::Highs,
            EngineName::Osqp => Engine::Osqp,
            EngineName::Clarabel => Engine::Clarabel,
        };
        let options = self.threads.into_iter().fold(options, Options::with_threads);
        let left = self.time_limit.map(|limit| limit.saturating_sub(spent));
        left.into_iter().fold(options.with_engine(engine).with_gap(self.gap), Options::with_time_limit)
    }
}

fn scale(text: &str) -> Result<(Option<String>, f64), String> {
    let (row, number) =
        text.rsplit_once('=').map_or((None, text), |(row, number)| (Some(row.into()), number));
    Ok((row, number.parse().map_err(|_| "expected a number, or a row's name, `=` and a number")?))
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text
        .parse::<f64>()
        .ok()
        .filter(|seconds| *seconds >= 0.0)
        .ok_or("expected a number of seconds, from 0 up")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

//! `tancut inspect`

use std::collections::BTreeMap;
use std::io::{self, Write};

use crate::{HelpfulBound, Inspection, Model, NonconvexTerm, Options, Sense, Size};
use clap::Args;

use super::arguments::Input;
use super::console::{self, Answer, Failure};

/// Past this many quadratic rows, the text groups them.
const LISTED: usize = 40;
const HELPFUL: usize = 5;

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// List every quadratic row and product, however many there are
    #[arg(long)]
    all: bool,
    /// Take products of continuous variables: list them, and the variables whose bounds would help most
    #[arg(long)]
    nonconvex: bool,
    /// Print the description as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<Answer, Failure> {
    let (model, read_warnings) = arguments.input.read()?;
    let mut inspection = crate::inspect_with(&model, &Options::new().with_nonconvex(arguments.nonconvex));
    console::warn(&inspection.warnings);
    inspection.warnings.splice(0..0, read_warnings);
    let listed = if arguments.all { usize::MAX } else { LISTED };
    console::print(|out| {
        if arguments.json { console::json(&inspection, out) } else { text(&model, &inspection, listed, out) }
    })?;
    let Some(first) = inspection.refusals.first() else { return Ok(Answer::Proven) };
    Err(Failure(format!("{}: {first}", arguments.input.path.display())))
}

fn text(model: &Model, inspection: &Inspection, listed: usize, out: &mut dyn Write) -> io::Result<()> {
    let Size { variables, integers, semi_continuous, rows, quadratic_rows, indicators, sos, .. } =
        inspection.size;
    let among = |counts: &[(usize, &str)]| {
        counts
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, label)| format!(", {count} {label}"))
            .collect::<String>()
    };
    let shape = match inspection.objective_rank {
        Some(0) if inspection.products.iter().any(|product| product.row.is_none()) => "nonconvex".into(),
        Some(0) => "linear".into(),
        Some(rank) => format!("quadratic of rank {rank}"),
        None => "quadratic, refused".into(),
    };
    let pieces = among(&[(inspection.size.piecewise_costs, "piecewise-linear costs")]);
    if !model.name().is_empty() {
        writeln!(out, "model      {}", model.name().escape_debug())?;
    }
    writeln!(
        out,
        "objective  {}, {shape}{pieces}",
        if model.sense() == Sense::Minimise { "minimise" } else { "maximise" }
    )?;
    writeln!(
        out,
        "variables  {variables}{}",
        among(&[(integers, "integer"), (semi_continuous, "semi-continuous")])
    )?;
    writeln!(out, "rows       {rows}{}", among(&[(quadratic_rows, "quadratic"), (indicators, "indicator")]))?;
    if sos > 0 {
        writeln!(out, "SOS sets   {sos}")?;
    }
    if inspection.size.general_constraints > 0 {
        writeln!(out, "general    {} constraints", inspection.size.general_constraints)?;
    }
    if inspection.size.nonlinear_terms > 0 {
        writeln!(out, "nonlinear  {} terms", inspection.size.nonlinear_terms)?;
    }
    writeln!(
        out,
        "row terms  {} linear, {} quadratic",
        inspection.size.linear_terms, inspection.size.quadratic_terms
    )?;

    for rewrite in &inspection.rewrites {
        writeln!(out, "rewrite    {rewrite}")?;
    }
    for rewrite in &inspection.linear_rewrites {
        writeln!(out, "if linear  {rewrite}")?;
    }

    let mut lines: Vec<_> = inspection
        .rows
        .iter()
        .map(|row| (row.name.escape_debug().to_string(), (row.kind, row.rank, row.variables)))
        .collect();
    if lines.len() > listed {
        let mut counts = BTreeMap::new();
        lines.iter().for_each(|(_, shape)| *counts.entry(*shape).or_insert(0) += 1);
        lines = counts.into_iter().map(|(shape, count)| (format!("{count} x"), shape)).collect();
    }
    if let Some(width) = lines.iter().map(|(label, _)| label.chars().count().clamp(3, 40)).max() {
        writeln!(out, "\n{:width$}  {:18}  {:>7}  {:>9}", "row", "kind", "rank", "variables")?;
        lines.iter().try_for_each(|(label, (kind, rank, variables))| {
            writeln!(out, "{label:width$}  {kind:18}  {rank:>7}  {variables:>9}")
        })?;
    }
    products(inspection, listed, out)?;
    if !inspection.refusals.is_empty() {
        writeln!(out, "\nrefused: {}", inspection.refusals.len())?;
    }
    inspection.refusals.iter().take(listed).try_for_each(|refusal| writeln!(out, "  {refusal}"))
}

fn products(inspection: &Inspection, listed: usize, out: &mut dyn Write) -> io::Result<()> {
    if inspection.products.is_empty() {
        return Ok(());
    }
    let mut table = String::new();
    NonconvexTerm::write_table(&inspection.products, listed, "envelope's error", &mut table)
        .map_err(io::Error::other)?;
    writeln!(out, "\n{table}\nTighter bounds would help most on")?;
    let shown = if listed > LISTED { listed } else { HELPFUL };
    for HelpfulBound { variable, products, share } in inspection.helpful_bounds.iter().take(shown) {
        let count = if *products == 1 { "1 product".into() } else { format!("{products} products") };
        let worth = share.map_or("in a factor that lacks a bound".into(), |share| {
            format!("with {:.0}% of the slack", 100.0 * share)
        });
        writeln!(out, "  {}: in {count}, {worth}", variable.escape_debug())?;
    }
    Ok(())
}

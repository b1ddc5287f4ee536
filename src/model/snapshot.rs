//! A rendering for snapshot tests.

use std::fmt::{self, Display, Formatter};

use super::{Breakpoints, Definition, Form, Function, Model, Role, Sense};
use crate::numeric::{Affine, Product, Term, decimal, largest_coefficient, significant};

/// A number under this share of its row's largest coefficient differs between processors.
const NOISE: f64 = 1e-12;

impl Model {
    pub(crate) fn render(&self) -> String {
        Snapshot(self).to_string()
    }
}

struct Snapshot<'a>(&'a Model);

struct Rounded(f64);

impl Display for Rounded {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        // Rounding twice keeps a decimal tie, such as 0.1234565, from falling either way.
        out.write_str(&decimal(significant(significant(self.0, 11), 6), 1e-4..1e9))
    }
}

impl Snapshot<'_> {
    fn name(&self, variable: u32) -> impl Display {
        self.0.variables.names.get(variable as usize).escape_debug()
    }

    fn sum(&self, out: &mut Formatter<'_>, function: Affine<'_>, products: &[Product]) -> fmt::Result {
        let noise = NOISE * function.largest_coefficient();
        let signed =
            |value: f64| format!(" {} {}", if value < 0.0 { '-' } else { '+' }, Rounded(value.abs()));
        for term in function.terms.iter().filter(|term| term.coefficient.abs() > noise) {
            write!(out, "{} {}", signed(term.coefficient), self.name(term.variable))?;
        }
        for product in products {
            write!(
                out,
                "{} {}*{}",
                signed(product.coefficient),
                self.name(product.first),
                self.name(product.second)
            )?;
        }
        if function.constant.abs() > noise || (function.terms.is_empty() && products.is_empty()) {
            out.write_str(&signed(function.constant))?;
        }
        Ok(())
    }

    fn row(&self, out: &mut Formatter<'_>, row: usize) -> fmt::Result {
        let rows = &self.0.rows;
        write!(out, "  {}:", rows.names.get(row).escape_debug())?;
        match rows.role[row] {
            Role::Plain => {}
            Role::Lazy => out.write_str(" (lazy)")?,
            Role::UserCut => out.write_str(" (user cut)")?,
            Role::Indicator { variable, value } => {
                write!(out, " {} = {} ->", self.name(variable), u8::from(value))?
            }
        }
        let terms = rows.linear.get(row);
        self.sum(out, Affine { terms, constant: 0.0 }, rows.quadratic.get(row))?;
        let side =
            |value: f64| Rounded(if value.abs() > NOISE * largest_coefficient(terms) { value } else { 0.0 });
        match (rows.lower[row], rows.upper[row]) {
            (lower, upper) if lower == upper => writeln!(out, " = {}", side(upper)),
            (f64::NEG_INFINITY, upper) => writeln!(out, " <= {}", side(upper)),
            (lower, f64::INFINITY) => writeln!(out, " >= {}", side(lower)),
            (lower, upper) => writeln!(out, " in [{}, {}]", side(lower), side(upper)),
        }
    }

    fn piecewise(&self, out: &mut Formatter<'_>, variable: usize, points: &Breakpoints) -> fmt::Result {
        write!(out, "piecewise({};", self.name(variable as u32))?;
        for &[x, y] in &points.0 {
            write!(out, " {}:{}", Rounded(x), Rounded(y))?;
        }
        out.write_str(")")
    }

    fn general(&self, out: &mut Formatter<'_>, constraint: &Definition) -> fmt::Result {
        write!(out, "  {}: {} = ", constraint.name.escape_debug(), self.name(constraint.result as u32))?;
        let (function, constant) = match &constraint.function {
            Function::Abs => ("abs", None),
            Function::Min(constant) => ("min", *constant),
            Function::Max(constant) => ("max", *constant),
            Function::Norm1 => ("norm1", None),
            Function::Norm2 => ("norm2", None),
            Function::NormInfinity => ("norm_inf", None),
            Function::And => ("and", None),
            Function::Or => ("or", None),
            Function::Identity | Function::Monomial(_) => return out.write_str(&self.0.written(constraint)),
            Function::Piecewise(points) => return self.piecewise(out, constraint.operands()[0], points),
        };
        let variables =
            constraint.operands().into_iter().map(|variable| self.name(variable as u32).to_string());
        let arguments: Vec<String> =
            variables.chain(constant.map(|value| Rounded(value).to_string())).collect();
        write!(out, "{function}({})", arguments.join(", "))
    }

    fn list(&self, out: &mut Formatter<'_>, functions: &crate::numeric::Affines) -> fmt::Result {
        for (index, function) in functions.iter().enumerate() {
            out.write_str(if index == 0 { "" } else { "," })?;
            self.sum(out, function, &[])?;
        }
        Ok(())
    }
}

impl Display for Snapshot<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Model { variables, objective, .. } = self.0;
        out.write_str(if objective.sense == Sense::Minimise { "minimise" } else { "maximise" })?;
        let costs = variables.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0);
        let terms: Vec<Term> = costs.map(|(variable, &cost)| Term::new(variable, cost)).collect();
        self.sum(out, Affine { terms: &terms, constant: objective.constant }, &objective.quadratic)?;
        for cost in &self.0.piecewise_costs {
            out.write_str(" + ")?;
            self.piecewise(out, cost.variable, &cost.points)?;
        }
        out.write_str("\nrows\n")?;
        (0..self.0.rows.len()).try_for_each(|row| self.row(out, row))?;
        for row in &self.0.factored {
            write!(
                out,
                "  {}: {}(",
                row.name.escape_debug(),
                if row.form == Form::Norm { "norm" } else { "squares" }
            )?;
            self.list(out, &row.y)?;
            out.write_str(if row.form == Form::Rotated { " ) <= product(" } else { " ) <= (" })?;
            self.list(out, &row.sides)?;
            out.write_str(" )\n")?;
        }
        for set in &self.0.sos {
            write!(out, "  {}: SOS{}", set.name.escape_debug(), set.order)?;
            set.members.iter().try_for_each(|term| {
                write!(out, " {}:{}", self.name(term.variable), Rounded(term.coefficient))
            })?;
            out.write_str("\n")?;
        }
        for constraint in &self.0.definitions {
            self.general(out, constraint)?;
            out.write_str("\n")?;
        }
        out.write_str("variables\n")?;
        for (variable, domain) in variables.domain.iter().enumerate() {
            let (lower, upper) = (Rounded(variables.lower[variable]), Rounded(variables.upper[variable]));
            let (zero, integer) =
                (if domain.semi { " or 0" } else { "" }, if domain.integer { ", integer" } else { "" });
            writeln!(out, "  {} in [{lower}, {upper}]{zero}{integer}", self.name(variable as u32))?;
        }
        Ok(())
    }
}

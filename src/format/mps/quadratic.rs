//! The sections of quadratic terms, and of cones.
//!
//! Every entry counts once, as it is written. A matrix that breaks its section's rule on
//! triangles gets a warning, because readers then differ by a factor of 2.

use super::bounds::NEW_COLUMN;
use super::fields::Fields;
use super::header::Matrix;
use super::reader::{PendingCone, Reader};
use super::rows::Target;
use super::scan::Lines;
use crate::format::input::cone::Cone;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::{limits, number};
use crate::numeric::{Affines, Product, Term};

/// Appends without copying if `target` is empty, as it is for the one huge matrix of a model.
fn move_into(target: &mut Vec<Product>, source: &mut Vec<Product>) {
    if target.is_empty() { std::mem::swap(target, source) } else { target.append(source) }
}

enum Line<'a> {
    Entry(u32, u32, f64),
    /// The rare line that has two entries or names a new column.
    Named(Box<[(&'a str, &'a str, f64)]>),
}

impl<'a> Reader<'a> {
    /// `quadratic = ( "QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" ) [ row ] { entry }`
    pub fn quadratic_section(
        &mut self,
        mut matrix: Matrix,
        header: &Fields<'a>,
        lines: &mut Lines<'a>,
    ) -> Result<(), Fault> {
        let title = header.rest_from(0);
        let target = match header.rest_from(1) {
            "" if matrix == Matrix::Whole => return Err(header.misshapen("QCMATRIX row")),
            "" => Target::Objective,
            name => self.rows.require(name)?,
        };
        if (matrix, target) == (Matrix::Whole, Target::Objective) {
            self.draft
                .warnings
                .add(title, "is on the objective and is halved, as `QMATRIX` is; MOSEK does not halve it");
            matrix = Matrix::WholeHalved;
        }
        let (on_diagonal, off_diagonal) = match matrix {
            Matrix::Triangle => (0.5, 1.0),
            Matrix::WholeHalved => (0.5, 0.5),
            Matrix::Whole => (1.0, 1.0),
        };
        *lines = lines.scan(self, Self::decode_entries, |reader, line| {
            let mut add = |i: usize, j: usize, value: f64| {
                let triangle = if i <= j { &mut reader.products.upper } else { &mut reader.products.lower };
                triangle.push(Product::new(i, j, value * if i == j { on_diagonal } else { off_diagonal }));
            };
            match line {
                Line::Entry(i, j, value) => add(i as usize, j as usize, value),
                Line::Named(entries) => {
                    let mut column = |name| reader.draft.variable_or_warn(name, NEW_COLUMN);
                    for (first, second, value) in entries {
                        add(column(first)?, column(second)?, value);
                    }
                }
            }
            Ok(())
        })?;
        let (products, warnings) = (&mut self.products, &mut self.draft.warnings);
        let mirroring = products.join_triangles();
        if matrix == Matrix::Triangle && mirroring.any {
            warnings.add(
                title,
                "takes one triangle but has entries in both; they are added, though Xpress takes one",
            );
        } else if matrix != Matrix::Triangle && !mirroring.all {
            warnings.add(
                title,
                "is not symmetric; each entry counts once, though Xpress mirrors a lone triangle",
            );
        }
        match target {
            Target::Objective => {
                if !products.objective.is_empty() {
                    warnings.add(title, "is the objective's second quadratic section; the two are added");
                }
                move_into(&mut products.objective, &mut products.upper);
            }
            Target::Row(row) => {
                let start = products.of_rows.len();
                move_into(&mut products.of_rows, &mut products.upper);
                products.sections.push((row, start..products.of_rows.len()));
            }
            Target::Dropped => products.upper.clear(),
        }
        Ok(())
    }

    /// `entry = column column number [ column number ]`
    #[inline]
    fn decode_entries(&self, fields: &Fields<'a>, recent: &mut usize) -> Result<Line<'a>, Fault> {
        let columns = &self.draft.variables;
        match *fields.data(3, |name| columns.contains(name)) {
            [first, second, value] => {
                let value = number::coefficient(value)?;
                Ok(match (columns.find_near(first, recent), columns.find_near(second, recent)) {
                    (Some(i), Some(j)) => Line::Entry(i as u32, j as u32, value),
                    _ => Line::Named(Box::new([(first, second, value)])),
                })
            }
            [first, second, value, third, next] => Ok(Line::Named(Box::new([
                (first, second, number::coefficient(value)?),
                (first, third, number::coefficient(next)?),
            ]))),
            _ => Err(fields.misshapen("column column value")),
        }
    }

    /// `cone = "CSECTION" name [ number ] ( "QUAD" | "RQUAD" | "PPOW" | "DPOW" ) { column }`
    pub fn cone_section(&mut self, header: &Fields<'a>, lines: &mut Lines<'a>) -> Result<(), Fault> {
        let ([_, name, word] | [_, name, _, word]) = *header.all() else {
            return Err(header.misshapen("CSECTION name 0 QUAD"));
        };
        limits::admit(name, self.cones.len())?;
        let kind = match word.to_ascii_uppercase().as_str() {
            power @ ("PPOW" | "DPOW") => {
                let [_, _, at, _] = *header.all() else {
                    return Err(header.misshapen("CSECTION name exponent PPOW"));
                };
                let exponent = number::coefficient(at)?;
                Cone::power(at, &[exponent, 1.0 - exponent], power == "DPOW")?
            }
            "QUAD" => Cone::Quadratic,
            "RQUAD" => Cone::Rotated,
            _ => return Err(Fault::unsupported(word, &format!("cones of the kind {}", quoted(word)))),
        };
        let (mut members, mut fields) = (Affines::default(), Fields::EMPTY);
        while lines.next_data(&mut fields, true)? {
            let [member] = *fields.data(1, |_| false) else { return Err(fields.misshapen("column")) };
            if !fields.line.starts_with([' ', '\t']) && !self.draft.variables.contains(member) {
                return Err(fields.misshapen("column"));
            }
            members.push([Term::new(self.draft.variable_or_warn(member, NEW_COLUMN)?, 1.0)], 0.0);
        }
        if members.len() < kind.heads() {
            return Err(Fault::invalid(name, format!("the cone {} has too few members", quoted(name))));
        }
        self.cones.push(PendingCone { name, kind, members });
        Ok(())
    }
}

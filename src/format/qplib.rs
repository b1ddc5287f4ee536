//! Reads QPLIB: a fixed sequence of counted lists. The grammar is `grammar/qplib.ebnf`.

use super::input::draft::{self, Draft, Repeats};
use super::input::error::Fault;
use super::input::records::{Record, Records};
use super::input::warnings::Warnings;
use super::input::{limits, number};
use crate::model::{Domain, Model, Names, Role, Sense};
use crate::numeric::{Lists, Product, Term, merge_products};

const COMMENT_MARKS: &[char] = &['!', '%', '#'];

/// The three letters that say which lists the file has.
#[derive(Clone, Copy)]
struct Class {
    quadratic_objective: bool,
    /// `C`ontinuous, `B`inary, `M`ixed binary, `I`nteger or `G`eneral.
    variables: u8,
    has_rows: bool,
    quadratic_rows: bool,
}

/// `class = ( "L" | "D" | "C" | "Q" ) ( "C" | "B" | "M" | "I" | "G" ) ( "N" | "B" | "L" | "D" | "C" | "Q" )`
fn class(word: &str) -> Option<Class> {
    let [objective, variables, rows] =
        <[u8; 3]>::try_from(word.as_bytes()).ok()?.map(|c| c.to_ascii_uppercase());
    (b"LDCQ".contains(&objective) && b"CBMIG".contains(&variables) && b"NBLDCQ".contains(&rows)).then(|| {
        Class {
            quadratic_objective: objective != b'L',
            variables,
            has_rows: !b"NB".contains(&rows),
            quadratic_rows: b"DCQ".contains(&rows),
        }
    })
}

/// `sense = "minimize" | "maximize"`
fn sense(word: &str) -> Option<Sense> {
    match word.to_ascii_lowercase().as_str() {
        "minimize" | "minimise" => Some(Sense::Minimise),
        "maximize" | "maximise" => Some(Sense::Maximise),
        _ => None,
    }
}

pub(super) fn starts(text: &str) -> bool {
    let mut words = Records::new(text, COMMENT_MARKS).skip(1).map(|mut record| record.word());
    words.next().and_then(class).is_some() && words.next().and_then(sense).is_some()
}

pub(super) fn read(text: &str) -> Result<(Model, Warnings), Fault> {
    let mut records = Records::new(text, COMMENT_MARKS);
    let title = records.require("the problem's name")?;
    let from_cutest = title.0.to_ascii_lowercase().contains("cutest");
    let mut reader = Reader { records, from_cutest, variables: 0, rows: 0, draft: Draft::default() };
    reader
        .file(title)
        .map_err(|fault| fault.or_hint("check the count of this list and of the one before"))?;
    reader.draft.finish()
}

struct Reader<'a> {
    records: Records<'a>,
    /// CUTEst writes a triangle of the Hessian, where QPLIB writes the terms of `x'Qx / 2`.
    from_cutest: bool,
    variables: usize,
    rows: usize,
    draft: Draft,
}

impl<'a> Reader<'a> {
    /// `file = name class sense dimensions objective rows bounds types start names`
    fn file(&mut self, mut title: Record<'a>) -> Result<(), Fault> {
        let name = title.word();
        limits::admit(name, 0)?;
        self.draft.model.name = name.to_owned();
        if self.from_cutest {
            self.draft
                .warnings
                .add(name, "is from CUTEst, so an entry v off the diagonal is read as v xi xj");
        }
        let class = self.header()?;
        self.objective(class)?;
        self.matrices(class)?;
        self.bounds(class)?;
        self.types(class)?;
        let multipliers = class.has_rows.then_some(self.rows);
        for length in [Some(self.variables), multipliers, Some(self.variables)].into_iter().flatten() {
            self.vector("the starting point", length, |field| Ok(field.len()))?;
        }
        self.draft.variables.names = self.names("the variables' names", self.variables, "x")?;
        if class.has_rows {
            self.draft.model.rows.names = self.names("the rows' names", self.rows, "c")?;
        }
        // A file without rows may still count their names.
        match self.records.find(|record| class.has_rows || { *record }.word() != "0") {
            Some(extra) => Err(Fault::expected("the end of the file", extra.0)),
            None => Ok(()),
        }
    }

    /// `class sense dimensions`
    fn header(&mut self) -> Result<Class, Fault> {
        let mut record = self.records.require("the problem's class")?;
        let word = record.word();
        let mut class = class(word).ok_or_else(|| {
            Fault::expected("a class such as `QCL`", word)
                .hint("the second line of QPLIB holds three letters")
        })?;
        // CUTEst classes a mixed-integer linear program as quadratic, and writes no Hessian for it.
        class.quadratic_objective &=
            !(self.from_cutest && record.0.ends_with("mixed-integer linear program"));
        let word = self.records.require("the objective's sense")?.word();
        self.draft.model.objective.sense = sense(word).ok_or_else(|| {
            Fault::expected("`minimize` or `maximize`", word).hint("the third line of QPLIB holds the sense")
        })?;
        self.variables = self.dimension("the number of variables")?;
        self.rows = if class.has_rows { self.dimension("the number of rows")? } else { 0 };
        Ok(class)
    }

    fn dimension(&mut self, what: &str) -> Result<usize, Fault> {
        let mut record = self.records.require(what)?;
        self.records.dimension(&mut record)
    }

    /// `list = count { entry }`
    fn list<T>(
        &mut self,
        what: &str,
        mut entry: impl FnMut(&Self, &mut Record<'a>) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let count = self.scalar(what, |field| Record(field).count())?;
        let mut entries = Vec::new();
        for _ in 0..count {
            let mut record = self.records.require(what)?;
            entries.push(entry(self, &mut record)?);
        }
        Ok(entries)
    }

    /// A line of one value. A second number means that a list has run past its count.
    fn scalar<T>(&mut self, what: &str, value: impl Fn(&'a str) -> Result<T, Fault>) -> Result<T, Fault> {
        let mut record = self.records.require(what)?;
        let (first, second) = (record.word(), record.word());
        if number::parse(second).is_some_and(f64::is_finite) && record.0.split_whitespace().count() <= 2 {
            return Err(Fault::expected(&format!("one value, for {what}"), second));
        }
        value(first)
    }

    /// `vector = default count { index value }`
    fn vector<T: Copy>(
        &mut self,
        what: &str,
        length: usize,
        value: impl Fn(&'a str) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut vector = vec![self.scalar(what, &value)?; length];
        self.list(what, |_, record| {
            let index = record.index(1, length)?;
            vector[index] = value(record.word())?;
            Ok(())
        })?;
        Ok(vector)
    }

    /// `product = index index value`
    fn product(&self, record: &mut Record<'a>) -> Result<Product, Fault> {
        let (i, j) = (record.index(1, self.variables)?, record.index(1, self.variables)?);
        let factor = if self.from_cutest && i != j { 1.0 } else { 0.5 };
        Ok(Product::new(i, j, factor * record.coefficient()?))
    }

    /// `objective = [ count { product } ] vector value`
    fn objective(&mut self, class: Class) -> Result<(), Fault> {
        if class.quadratic_objective {
            let mut products = self.list("the objective's quadratic terms", Self::product)?;
            merge_products(&mut products);
            self.draft.model.objective.quadratic = products;
        }
        self.draft.model.variables.cost = self.vector("the costs", self.variables, number::coefficient)?;
        self.draft.model.objective.constant = self.scalar("the objective's constant", number::coefficient)?;
        Ok(())
    }

    /// `rows = [ count { index product } ] [ count { index index value } ]`
    fn matrices(&mut self, class: Class) -> Result<(), Fault> {
        let (mut products, mut terms) = (Vec::new(), Vec::new());
        if class.quadratic_rows {
            products = self.list("the rows' quadratic terms", |reader, record| {
                Ok((record.index(1, reader.rows)?, reader.product(record)?))
            })?;
        }
        if class.has_rows {
            terms = self.list("the rows' linear terms", |reader, record| {
                let (row, variable) = (record.index(1, reader.rows)?, record.index(1, reader.variables)?);
                Ok((row, Term::new(variable, record.coefficient()?)))
            })?;
        }
        let Draft { model, warnings, .. } = &mut self.draft;
        model.rows.role = vec![Role::Plain; self.rows];
        model.rows.quadratic = draft::quadratic_rows(Lists::grouped(self.rows, products.iter().copied()));
        model.rows.linear = draft::linear_rows(self.rows, terms.iter().copied(), Repeats::Add, |row| {
            warnings.add(&format!("row {}", row + 1), "has two entries for one variable; they are added");
        });
        Ok(())
    }

    /// `bounds = infinity [ vector vector ] [ vector vector ]`
    fn bounds(&mut self, class: Class) -> Result<(), Fault> {
        let infinity = self.scalar("the value of infinity", |field| match number::side(field)? {
            value if value > 0.0 => Ok(value),
            _ => Err(Fault::invalid(field, "the value of infinity must be positive")),
        })?;
        let limit = |field| number::limit(field).map(|value| number::widened(value, infinity));
        let side = |field| number::side(field).map(|value| number::widened(value, infinity));
        if class.has_rows {
            self.draft.model.rows.lower = self.vector("the rows' lower sides", self.rows, side)?;
            self.draft.model.rows.upper = self.vector("the rows' upper sides", self.rows, side)?;
        }
        let count = self.variables;
        (self.draft.model.variables.lower, self.draft.model.variables.upper) = match class.variables {
            b'B' => (vec![0.0; count], vec![1.0; count]),
            _ => (
                self.vector("the lower bounds", count, limit)?,
                self.vector("the upper bounds", count, limit)?,
            ),
        };
        Ok(())
    }

    /// `types = [ vector ]`, of 0 for continuous, 1 for integer and 2 for binary
    fn types(&mut self, class: Class) -> Result<(), Fault> {
        let types = match class.variables {
            b'C' => vec![0; self.variables],
            b'B' | b'I' => vec![1; self.variables],
            _ => self.vector("the variables' types", self.variables, |field| Record(field).index(0, 3))?,
        };
        let variables = &mut self.draft.model.variables;
        for ((kind, lower), upper) in types.into_iter().zip(&mut variables.lower).zip(&mut variables.upper) {
            variables.domain.push(if kind == 0 { Domain::CONTINUOUS } else { Domain::INTEGER });
            if kind == 2 {
                // The bounds listed for a binary are only the defaults of the other variables.
                (*lower, *upper) = (0.0, 1.0);
            } else if kind == 1 && class.variables == b'M' {
                (*lower, *upper) = (lower.max(0.0), upper.min(1.0));
            }
        }
        Ok(())
    }

    /// `names = count { index name }`
    fn names(&mut self, what: &str, length: usize, stem: &str) -> Result<Names, Fault> {
        let mut names = vec![""; length];
        self.list(what, |reader, record| {
            let index = record.index(1, length)?;
            // CUTEst's names may hold blanks, and it writes no comment after them.
            names[index] = if reader.from_cutest { record.0.trim_ascii() } else { record.word() };
            if names[index].is_empty() {
                return Err(Fault::expected("a name", record.0));
            }
            limits::admit(names[index], 0)
        })?;
        Ok(draft::distinct(names.into_iter(), stem, &mut self.draft.warnings))
    }
}

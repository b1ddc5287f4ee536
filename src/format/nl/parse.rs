//! The segments of a file, as it states them.

use std::collections::BTreeMap;
use std::ops::Range;

use super::expression::{self, Item, Node};
use super::header::Header;
use super::tokens::{Spelling, Tokens};
use crate::format::ReadErrorKind;
use crate::format::input::error::Fault;
use crate::format::input::warnings::Warnings;
use crate::model::{INFINITE_FROM, Sense, widened};
use crate::numeric::Term;

/// A linear part plus an expression.
#[derive(Clone, Default)]
pub struct Function {
    pub terms: Vec<Term>,
    /// Empty until its segment is read.
    nodes: Range<usize>,
}

/// Reads the number of an entry.
type Value<'a> = fn(&mut Tokens<'a>) -> Result<f64, Fault>;
/// Rows or objectives by number, while their segments come in any order.
type Functions = BTreeMap<usize, Function>;

pub struct File<'a> {
    pub header: &'a Header,
    pub tokens: Tokens<'a>,
    nodes: Vec<Node>,
    pub rows: Vec<Function>,
    pub objectives: Vec<Function>,
    /// Of the first objective.
    pub sense: Sense,
    /// Each defined variable's number and value, in the file's order, which is that of their use.
    pub defined: Vec<(usize, Function)>,
    pub bounds: Vec<(f64, f64)>,
    pub sides: Vec<(f64, f64)>,
    /// The starting values that are finite.
    pub start: Vec<Term>,
    /// The suffixes `sosno` and `ref`, by variable.
    pub set_numbers: BTreeMap<usize, f64>,
    pub set_weights: BTreeMap<usize, f64>,
    pub imported: BTreeMap<usize, String>,
    /// The first complementarity row, and its place.
    pub complementarity: Option<(usize, usize)>,
}

/// `file = header { segment }`
///
/// Every table grows as its entries are read, so a header cannot claim memory that the file does not fill.
pub fn file<'a>(header: &'a Header, tokens: Tokens<'a>, warnings: &mut Warnings) -> Result<File<'a>, Fault> {
    let mut file = File {
        header,
        tokens,
        nodes: Vec::new(),
        rows: Vec::new(),
        objectives: Vec::new(),
        sense: Sense::Minimise,
        defined: Vec::new(),
        bounds: Vec::new(),
        sides: Vec::new(),
        start: Vec::new(),
        set_numbers: BTreeMap::new(),
        set_weights: BTreeMap::new(),
        imported: BTreeMap::new(),
        complementarity: None,
    };
    let [mut rows, mut objectives] = Default::default();
    while let Some(letter) = file.tokens.letter() {
        file.segment(letter, &mut rows, &mut objectives)?;
    }
    [file.rows, file.objectives] = [rows, objectives].map(|table| table.into_values().collect());
    file.check_whole()?;
    file.widen_linear_sides();
    if header.objectives > 1 {
        warnings.add("O1", "is a second objective; only the first is used");
    }
    Ok(file)
}

impl<'a> File<'a> {
    pub fn nodes(&self, function: &Function) -> &[Node] {
        &self.nodes[function.nodes.clone()]
    }

    /// The operators, operands and linear terms that the file holds.
    pub fn items(&self) -> usize {
        let defined = self.defined.iter().map(|(_, function)| function);
        let functions = self.rows.iter().chain(&self.objectives).chain(defined);
        self.nodes.len() + functions.map(|function| function.terms.len()).sum::<usize>()
    }

    /// The constant of a row that has no nonlinear part.
    pub fn constant(&self, row: &Function) -> Option<f64> {
        match *self.nodes(row) {
            [Node { item: Item::Number(constant), .. }] => Some(constant),
            _ => None,
        }
    }

    /// A linear row's side is infinite from a smaller size than a nonlinear row's.
    fn widen_linear_sides(&mut self) {
        for row in 0..self.rows.len() {
            if self.constant(&self.rows[row]).is_some() {
                let (lower, upper) = self.sides[row];
                self.sides[row] = (widened(lower, INFINITE_FROM), widened(upper, INFINITE_FROM));
            }
        }
    }

    fn segment(&mut self, letter: u8, rows: &mut Functions, objectives: &mut Functions) -> Result<(), Fault> {
        let (header, at) = (self.header, self.tokens.start);
        let is_repeat = match letter {
            b'C' => {
                let row = self.tokens.index(header.rows)?;
                self.tokens.end_line()?;
                let nodes = self.expression()?;
                !std::mem::replace(&mut rows.entry(row).or_default().nodes, nodes).is_empty()
            }
            b'O' => {
                let (objective, sense) = (self.tokens.index(header.objectives)?, self.tokens.count()?);
                self.tokens.end_line()?;
                if objective == 0 && sense != 0 {
                    self.sense = Sense::Maximise;
                }
                let nodes = self.expression()?;
                !std::mem::replace(&mut objectives.entry(objective).or_default().nodes, nodes).is_empty()
            }
            b'J' | b'G' => {
                let index =
                    self.tokens.index(if letter == b'J' { header.rows } else { header.objectives })?;
                let terms = self.list(header.variables, Tokens::coefficient)?;
                let functions = if letter == b'J' { rows } else { objectives };
                !std::mem::replace(&mut functions.entry(index).or_default().terms, terms).is_empty()
            }
            b'b' | b'r' => {
                let intervals = self.intervals(letter == b'r')?;
                !std::mem::replace(if letter == b'r' { &mut self.sides } else { &mut self.bounds }, intervals)
                    .is_empty()
            }
            _ => return self.further_segment(letter),
        };
        if is_repeat {
            return Err(self.tokens.fault_at(at, ReadErrorKind::Invalid, "this segment occurs twice"));
        }
        Ok(())
    }

    fn further_segment(&mut self, letter: u8) -> Result<(), Fault> {
        let header = self.header;
        match letter {
            b'V' => self.defined_variable()?,
            b'S' => self.suffix()?,
            b'x' => {
                let values = self.list(header.variables, Tokens::hint)?;
                self.start.extend(values.into_iter().filter(|value| value.coefficient.is_finite()));
            }
            b'd' => drop(self.list(header.rows + header.logical_rows, Tokens::hint)?),
            b'k' | b'K' => {
                let count = self.tokens.integer()?;
                self.tokens.end_line()?;
                for _ in 0..count {
                    self.tokens.count()?;
                    self.tokens.end_line()?;
                }
            }
            b'F' => {
                let (index, _, _) = (self.tokens.count()?, self.tokens.integer()?, self.tokens.integer()?);
                self.imported.insert(index, String::from_utf8_lossy(self.tokens.name()?).into_owned());
                self.tokens.end_line()?;
            }
            b'L' => {
                return Err(self
                    .tokens
                    .fault(ReadErrorKind::Unsupported, "logical constraints are not supported"));
            }
            _ => return Err(self.tokens.expected("the letter of a segment")),
        }
        Ok(())
    }

    fn expression(&mut self) -> Result<Range<usize>, Fault> {
        let (first, variables) = (self.nodes.len(), self.header.variables + self.header.defined_variables);
        expression::read(&mut self.tokens, variables, &mut self.nodes)?;
        Ok(first..self.nodes.len())
    }

    /// `list = count entries`
    fn list(&mut self, length: usize, value: Value<'a>) -> Result<Vec<Term>, Fault> {
        let count = self.tokens.count()?;
        self.entries(count, length, value)
    }

    /// The end of a segment's first line, then `entries = { index number }`
    fn entries(&mut self, count: usize, length: usize, value: Value<'a>) -> Result<Vec<Term>, Fault> {
        self.tokens.end_line()?;
        let mut terms = Vec::new();
        for _ in 0..count {
            terms.push(Term::new(self.tokens.index(length)?, value(&mut self.tokens)?));
            self.tokens.end_line()?;
        }
        Ok(terms)
    }

    /// `interval = "0" lower upper | "1" upper | "2" lower | "3" | "4" value | "5" integer integer`
    fn intervals(&mut self, of_rows: bool) -> Result<Vec<(f64, f64)>, Fault> {
        const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
        let (tokens, limit): (_, Value<'a>) =
            (&mut self.tokens, if of_rows { Tokens::side } else { Tokens::limit });
        tokens.end_line()?;
        let mut intervals = Vec::new();
        for index in 0..if of_rows { self.header.rows } else { self.header.variables } {
            intervals.push(match tokens.letter() {
                Some(b'0') => (limit(tokens)?, limit(tokens)?),
                Some(b'1') => (FREE.0, limit(tokens)?),
                Some(b'2') => (limit(tokens)?, FREE.1),
                Some(b'3') => FREE,
                Some(b'4') => limit(tokens).map(|value| (value, value))?,
                Some(b'5') if of_rows => {
                    self.complementarity.get_or_insert((index, tokens.start));
                    tokens.integer().and_then(|_| tokens.integer()).map(|_| FREE)?
                }
                _ => return Err(tokens.expected("a kind of bound, from 0 to 4")),
            });
            tokens.end_line()?;
        }
        Ok(intervals)
    }

    /// `"V" index count integer entries expression`
    fn defined_variable(&mut self) -> Result<(), Fault> {
        let Header { variables, defined_variables, .. } = *self.header;
        let index = self.tokens.index(variables + defined_variables)?;
        let number =
            index.checked_sub(variables).ok_or_else(|| self.tokens.expected("a defined variable"))?;
        let (count, _) = (self.tokens.count()?, self.tokens.integer()?);
        let terms = self.entries(count, variables + defined_variables, Tokens::coefficient)?;
        let nodes = self.expression()?;
        self.defined.push((number, Function { terms, nodes }));
        Ok(())
    }

    /// `"S" kind count name entries`. The kind's low two bits tell whose values they are, and the
    /// next that they are not whole numbers.
    fn suffix(&mut self) -> Result<(), Fault> {
        let (kind, count, name) = (self.tokens.count()?, self.tokens.count()?, self.tokens.name()?);
        let Header { variables, rows, logical_rows, objectives, .. } = *self.header;
        let length = [variables, rows + logical_rows, objectives, 1][kind & 3];
        // Pyomo may write `2.0` in a suffix of whole numbers.
        let is_whole = kind & 4 == 0 && self.tokens.spelling != Spelling::Text;
        let entries = self.entries(
            count,
            length,
            if is_whole { |tokens| Ok(tokens.integer()? as f64) } else { Tokens::hint },
        )?;
        let values = entries.iter().map(|entry| (entry.index(), entry.coefficient));
        match (kind & 3, name) {
            (0, b"sosno") => self.set_numbers.extend(values),
            (0, b"ref") => self.set_weights.extend(values),
            _ => {}
        }
        Ok(())
    }

    /// No keyword closes a file, so all that its header announces must be there.
    fn check_whole(&self) -> Result<(), Fault> {
        let header = self.header;
        let lacks_expression = |functions: &[Function], count: usize| {
            functions.len() < count || functions.iter().any(|function| function.nodes.is_empty())
        };
        let terms =
            |functions: &[Function]| functions.iter().map(|function| function.terms.len()).sum::<usize>();
        let missing = [
            (lacks_expression(&self.rows, header.rows), "a `C` segment for each row"),
            (lacks_expression(&self.objectives, header.objectives), "an `O` segment for each objective"),
            (self.sides.len() < header.rows, "its `r` segment"),
            (self.bounds.len() < header.variables, "its `b` segment"),
            (terms(&self.rows) < header.row_terms, "all the `J` segments that its header counts"),
            (terms(&self.objectives) < header.objective_terms, "all the `G` segments that its header counts"),
            (header.logical_rows > 0, "the logical constraints that its header counts"),
        ];
        missing
            .iter()
            .find(|(is_missing, _)| *is_missing)
            .map_or(Ok(()), |(_, part)| Err(self.tokens.truncated(part)))
    }
}

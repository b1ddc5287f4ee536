//! Expressions, kept flat in the file's prefix order, so that nothing about them recurses.

use super::tokens::Tokens;
use crate::format::ReadErrorKind;
use crate::format::input::error::Fault;

/// How deep operators may nest. A long sum may be written as nested additions.
const DEPTH: usize = 1_000_000;

#[derive(Clone, Copy)]
pub struct Node {
    pub item: Item,
    /// Its place in the file.
    pub offset: usize,
}

#[derive(Clone, Copy)]
pub enum Item {
    Number(f64),
    /// Defined variables are numbered after the model's.
    Variable(usize),
    /// An operator, and how many operands follow.
    Apply(Operator, u32),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Sum,
    Subtract,
    Multiply,
    Divide,
    Power,
    Square,
    Negate,
    Root,
    Abs,
    Min,
    Max,
    /// Slopes and breakpoints by turns, then the argument.
    Piecewise,
    /// An operator's code.
    Other(u8),
    /// An imported function's number.
    Call(u32),
    Text,
}

enum Operands {
    Fixed(usize),
    /// Their number is on the next line.
    Counted,
}

/// The name and the operands of each operator that is read only to be refused.
fn other(code: u8) -> Option<(&'static str, Operands)> {
    const FUNCTIONS: [&str; 17] = [
        "tanh", "tan", "sqrt", "sinh", "sin", "log10", "log", "exp", "cosh", "cos", "atanh", "atan2", "atan",
        "asinh", "asin", "acosh", "acos",
    ];
    use Operands::{Counted, Fixed};
    let of = |names: &[&'static str], first: u8| names[usize::from(code - first)];
    Some(match code {
        4 => ("mod", Fixed(2)),
        6 => ("less", Fixed(2)),
        13 | 14 => (of(&["floor", "ceil"], 13), Fixed(1)),
        20..=24 => (of(&["or", "and", "<", "<=", "="], 20), Fixed(2)),
        28..=30 => (of(&[">=", ">", "!="], 28), Fixed(2)),
        34 => ("not", Fixed(1)),
        35 | 65 => ("if", Fixed(3)),
        37..=53 => (of(&FUNCTIONS, 37), Fixed(if code == 48 { 2 } else { 1 })),
        55..=58 => (of(&["div", "precision", "round", "trunc"], 55), Fixed(2)),
        59..=61 => (of(&["count", "numberof", "numberof"], 59), Counted),
        62 | 63 => (of(&["atleast", "atmost"], 62), Fixed(2)),
        66..=69 => (of(&["exactly", "!atleast", "!atmost", "!exactly"], 66), Fixed(2)),
        70 | 71 => (of(&["forall", "exists"], 70), Counted),
        72 => ("==>", Fixed(3)),
        73 => ("<==>", Fixed(2)),
        74 | 75 => (of(&["alldiff", "!alldiff"], 74), Counted),
        _ => return None,
    })
}

pub fn name_of(code: u8) -> &'static str {
    other(code).map_or("", |(name, _)| name)
}

/// `operator = "o" code [ count ]`, after its letter.
fn operator(tokens: &mut Tokens<'_>) -> Result<(Operator, usize), Fault> {
    use Operands::{Counted, Fixed};
    let code = tokens.operator_code()?;
    let (operator, operands) = match code {
        0 => (Operator::Sum, Fixed(2)),
        1 => (Operator::Subtract, Fixed(2)),
        2 => (Operator::Multiply, Fixed(2)),
        3 => (Operator::Divide, Fixed(2)),
        5 | 76 | 78 => (Operator::Power, Fixed(2)),
        11 => (Operator::Min, Counted),
        12 => (Operator::Max, Counted),
        15 => (Operator::Abs, Fixed(1)),
        16 => (Operator::Negate, Fixed(1)),
        39 => (Operator::Root, Fixed(1)),
        54 => (Operator::Sum, Counted),
        64 => (Operator::Piecewise, Counted),
        77 => (Operator::Square, Fixed(1)),
        _ => u8::try_from(code)
            .ok()
            .and_then(|code| Some((Operator::Other(code), other(code)?.1)))
            .ok_or_else(|| tokens.fault(ReadErrorKind::Syntax, format!("there is no operator {code}")))?,
    };
    let count = match operands {
        Fixed(count) => count,
        Counted => tokens.end_line().and_then(|_| tokens.count())?,
    };
    if count == 0 && operator != Operator::Sum {
        return Err(tokens.expected("a count from 1 up"));
    }
    Ok((operator, if operator == Operator::Piecewise { count.saturating_mul(2) } else { count }))
}

/// Appends one expression, which may name `variables` variables, to `nodes`.
pub fn read(tokens: &mut Tokens<'_>, variables: usize, nodes: &mut Vec<Node>) -> Result<(), Fault> {
    // The operands that each open operator still lacks.
    let mut lacking = vec![1];
    while let Some(count) = lacking.last_mut() {
        if *count == 0 {
            lacking.pop();
            continue;
        }
        *count -= 1;
        let (letter, offset) = (tokens.letter(), tokens.start);
        let applied = |tokens: &Tokens<'_>, (operator, count): (Operator, usize)| match u32::try_from(count) {
            Ok(count) => Ok(Item::Apply(operator, count)),
            Err(_) => Err(tokens.fault(ReadErrorKind::Limit, "the operator has too many operands")),
        };
        let item = match letter {
            Some(b'n') => Item::Number(tokens.coefficient()?),
            Some(b'l') => Item::Number(tokens.integer()? as f64),
            Some(b's') => Item::Number(tokens.short()? as f64),
            Some(b'v') => Item::Variable(tokens.index(variables)?),
            Some(b'o') => operator(tokens).and_then(|found| applied(tokens, found))?,
            Some(b'f') => {
                let call = (Operator::Call(tokens.index(u32::MAX as usize)? as u32), tokens.count()?);
                applied(tokens, call)?
            }
            Some(b'h') => tokens.skip_string().map(|()| Item::Apply(Operator::Text, 0))?,
            _ => return Err(tokens.expected("an expression")),
        };
        tokens.end_line()?;
        nodes.push(Node { item, offset });
        if let Item::Apply(_, count) = item {
            if lacking.len() > DEPTH {
                let message = format!("operators nest deeper than the limit of {DEPTH}");
                return Err(tokens.fault_at(offset, ReadErrorKind::Limit, message));
            }
            lacking.push(count);
        }
    }
    Ok(())
}

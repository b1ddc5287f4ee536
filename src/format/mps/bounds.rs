//! The section `BOUNDS`, and the bounds of columns that it leaves out.

use super::fields::Fields;
use super::reader::{Bounded, Reader};
use crate::format::input::draft::narrow_to_binary;
use crate::format::input::error::{Fault, quoted};
use crate::format::input::number;

pub const NEW_COLUMN: &str = "is not under `COLUMNS`; it becomes a variable";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Lower,
    Upper,
    Fixed,
    Free,
    NoLower,
    NoUpper,
    Binary,
    IntegerLower,
    IntegerUpper,
    SemiContinuous,
    SemiInteger,
}

/// `kind = "LO" | "UP" | "FX" | "FR" | "MI" | "PL" | "BV" | "LI" | "UI" | "SC" | "SI"`
#[inline]
fn kind(field: &str) -> Option<Kind> {
    let letters = <[u8; 2]>::try_from(field.as_bytes()).ok()?;
    Some(match &letters.map(|letter| letter.to_ascii_uppercase()) {
        b"LO" => Kind::Lower,
        b"UP" => Kind::Upper,
        b"FX" => Kind::Fixed,
        b"FR" => Kind::Free,
        b"MI" => Kind::NoLower,
        b"PL" => Kind::NoUpper,
        b"BV" => Kind::Binary,
        b"LI" => Kind::IntegerLower,
        b"UI" => Kind::IntegerUpper,
        b"SC" => Kind::SemiContinuous,
        b"SI" => Kind::SemiInteger,
        _ => return None,
    })
}

pub struct BoundLine<'a> {
    kind: Kind,
    set: Option<&'a str>,
    name: &'a str,
    column: Option<u32>,
    value: f64,
}

impl<'a> Reader<'a> {
    /// `bound_line = kind [ set ] column [ number ]`
    #[inline]
    pub fn decode_bound(&self, fields: &Fields<'a>, recent: &mut usize) -> Result<BoundLine<'a>, Fault> {
        const FORM: &str = "type [set] column value";
        let is_column = |name: &str| self.draft.variables.contains(name);
        let [word, rest @ ..] = fields.data(3, is_column) else { return Err(fields.misshapen(FORM)) };
        let kind = kind(word).ok_or_else(|| match rest {
            [] => fields.misshapen(FORM),
            _ => Fault::unsupported(word, &format!("bounds of the type {}", quoted(word)))
                .hint("the types are LO, UP, FX, FR, MI, PL, BV, LI, UI, SC and SI"),
        })?;
        let ignores_value = matches!(kind, Kind::Free | Kind::NoLower | Kind::NoUpper | Kind::Binary);
        let needs_value = !ignores_value && !matches!(kind, Kind::SemiContinuous | Kind::SemiInteger);
        let (set, name, value) = match *rest {
            [set, name, value] => (Some(set), name, Some(value)),
            [name, value]
                if is_column(name)
                    && (needs_value || !is_column(value) && number::parse(value).is_some()) =>
            {
                (None, name, Some(value))
            }
            [set, name] if !needs_value => (Some(set), name, None),
            [name] if !needs_value => (None, name, None),
            _ => return Err(fields.misshapen(FORM)),
        };
        let value = value.map_or(Ok(f64::INFINITY), number::limit)?;
        Ok(BoundLine {
            kind,
            set,
            name,
            column: self.draft.variables.find_near(name, recent).map(|c| c as u32),
            value,
        })
    }

    #[inline]
    pub fn apply_bound(&mut self, line: BoundLine<'a>) -> Result<(), Fault> {
        let BoundLine { kind, set, name, column, value } = line;
        if !self.bound_set.admits(set, &mut self.draft.warnings) {
            return Ok(());
        }
        let column =
            column.map_or_else(|| self.draft.variable_or_warn(name, NEW_COLUMN), |c| Ok(c as usize))?;
        self.bounded.resize(self.draft.variables.len(), Bounded::default());
        let (lower, upper) = match kind {
            Kind::Lower | Kind::IntegerLower => (Some(value), None),
            Kind::Upper | Kind::IntegerUpper | Kind::SemiContinuous | Kind::SemiInteger => {
                (None, Some(value))
            }
            Kind::Fixed => (Some(value), Some(value)),
            Kind::Free => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            Kind::NoLower => (Some(f64::NEG_INFINITY), None),
            Kind::NoUpper => (None, Some(f64::INFINITY)),
            Kind::Binary => (None, None),
        };
        let (variables, given) = (&mut self.draft.model.variables, &mut self.bounded[column]);
        given.binary |= kind == Kind::Binary;
        let domain = &mut variables.domain[column];
        domain.integer |=
            matches!(kind, Kind::Binary | Kind::IntegerLower | Kind::IntegerUpper | Kind::SemiInteger);
        domain.semi |= matches!(kind, Kind::SemiContinuous | Kind::SemiInteger);
        for (value, bound, given) in [
            (lower, &mut variables.lower[column], &mut given.lower),
            (upper, &mut variables.upper[column], &mut given.upper),
        ] {
            let Some(value) = value else { continue };
            if *given && *bound != value {
                self.draft.warnings.add(name, "gets the same bound twice; the last counts, not the first");
            }
            (*bound, *given) = (value, true);
        }
        Ok(())
    }

    pub fn apply_default_bounds(&mut self) {
        self.bounded.resize(self.draft.variables.len(), Bounded::default());
        let (variables, warnings) = (&mut self.draft.model.variables, &mut self.draft.warnings);
        for (column, given) in
            self.bounded.iter().enumerate().filter(|(_, given)| !given.lower || given.binary)
        {
            let (name, domain) = (self.draft.variables.names.get(column), variables.domain[column]);
            if given.binary {
                narrow_to_binary(name, &mut variables.lower[column], &mut variables.upper[column], warnings);
            } else if domain.semi && self.from_xpress {
                // Xpress leaves out a threshold of 1, and writes no `SC` for one of 0.
                variables.lower[column] = 1.0;
            } else if variables.upper[column] < 0.0 {
                warnings.add(
                    name,
                    "has a negative upper bound and no lower bound, which is taken as -inf, not 0",
                );
                variables.lower[column] = f64::NEG_INFINITY;
            } else if domain.semi {
                warnings.add(
                    name,
                    "is semi-continuous with no lower bound, which is taken as 0; some readers take 1",
                );
            } else if domain.integer && !given.upper {
                variables.upper[column] = 1.0;
            }
        }
    }
}

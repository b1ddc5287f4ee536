//! Helpers: variables that a front end added to stand for terms that are not quadratic.

use super::Model;
use super::definition::{Definition, Function};
use super::quadratic::Quadratic;
use crate::numeric::{Term, decimal, significant};

/// How much of a term a message shows: the parts of each sum, and the levels of nesting.
const PARTS_SHOWN: usize = 3;
const LEVELS_SHOWN: usize = 3;

impl Model {
    /// Whether the variable or row of this name is none of the file's own, but was added in reading
    /// a nonlinear term such as `abs(x)`. Only `.nl` files and power cones have such helpers.
    pub fn is_helper(&self, name: &str) -> bool {
        self.helper_prefix.as_ref().is_some_and(|prefix| name.starts_with(prefix))
    }

    /// Gives each [helper](Self::is_helper) variable the value of the term that it stands for, or zero
    /// where that has none. A point of the wrong length is left as it is.
    pub fn fill_helpers(&self, values: &mut [f64]) {
        if values.len() == self.variables.len() {
            for term in self.lowered.iter().chain(self.terms()) {
                values[term.result] = Some(term.at(values)).filter(|value| value.is_finite()).unwrap_or(0.0);
            }
        }
    }

    /// The definitions of the helpers.
    pub(crate) fn terms(&self) -> impl DoubleEndedIterator<Item = &Definition> + Clone {
        self.definitions.iter().filter(|definition| definition.is_term())
    }

    /// For each variable, whether it stands for one of them.
    pub(crate) fn helpers(&self) -> Vec<bool> {
        let mut is_helper = vec![false; self.variables.len()];
        self.terms().for_each(|term| is_helper[term.result] = true);
        is_helper
    }

    /// Whether a variable stands for one of them. They must be in the order of their results.
    pub(crate) fn is_term(&self, variable: usize) -> bool {
        let terms = &self.definitions[self.definitions.partition_point(|definition| !definition.is_term())..];
        terms.binary_search_by_key(&variable, |term| term.result).is_ok()
    }

    /// A term as the user might have written it, shortened for a message.
    pub(crate) fn written(&self, term: &Definition) -> String {
        self.applied(term, LEVELS_SHOWN)
    }

    fn applied(&self, term: &Definition, levels: usize) -> String {
        let Some(levels) = levels.checked_sub(1) else { return "...".into() };
        let call = |word: &str| {
            let arguments = term.arguments.iter().map(|argument| self.sum(argument, levels));
            let constant = if let Function::Max(constant) = term.function { constant } else { None };
            let constant = constant.map(|value| self.sum(&Quadratic::number(value), levels));
            format!("{word}({})", shortened(arguments.chain(constant).collect::<Vec<_>>().into_iter(), ", "))
        };
        let factor = |place: usize| bracketed(self.sum(&term.arguments[place], levels));
        match &term.function {
            Function::Monomial(exponents) => match exponents[..] {
                [0.5] => call("sqrt"),
                [exponent] => format!("{}^{}", factor(0), significant(exponent, 6)),
                [_, exponent] => {
                    format!("{} {} {}", factor(0), if exponent < 0.0 { '/' } else { '*' }, factor(1))
                }
                _ => call("product"),
            },
            Function::Max(_) => call("max"),
            Function::Identity => self.sum(&term.arguments[0], levels + 1),
            other => call(other.word()),
        }
    }

    fn sum(&self, function: &Quadratic, levels: usize) -> String {
        let name = |variable: u32| match self.terms().find(|term| term.result == variable as usize) {
            Some(term) => bracketed(self.applied(term, levels)),
            None => self.variables.names.get(variable as usize).escape_debug().to_string(),
        };
        let number = |value: f64| decimal(significant(value, 6), 1e-4..1e9);
        let times = |factor: f64, text: String| match factor {
            1.0 => text,
            -1.0 => format!("-{text}"),
            _ => format!("{} {text}", number(factor)),
        };
        let squares = function.squares.iter().map(|square| {
            times(square.weight, format!("{}^2", bracketed(self.sum(&Quadratic::of(square.base()), levels))))
        });
        let products =
            function.products.iter().map(|product| match [product.first, product.second].map(name) {
                [a, _] if product.is_square() => times(product.coefficient, format!("{a}^2")),
                [a, b] => times(product.coefficient, format!("{a} * {b}")),
            });
        let terms =
            function.terms.iter().map(|&Term { variable, coefficient }| times(coefficient, name(variable)));
        let constant = (function.constant != 0.0 || function.size() == 0).then(|| number(function.constant));
        shortened(squares.chain(products).chain(terms).chain(constant), " + ").replace(" + -", " - ")
    }
}

pub(crate) fn shortened(mut parts: impl Iterator<Item = String>, separator: &str) -> String {
    let mut shown: Vec<String> = parts.by_ref().take(PARTS_SHOWN).collect();
    shown.extend(parts.next().map(|_| "...".to_owned()));
    shown.join(separator)
}

/// In brackets, unless it is one word or one call.
pub(crate) fn bracketed(text: String) -> String {
    let mut depth = 0;
    let is_loose = text.chars().any(|character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0 && " ^".contains(character)
    });
    if is_loose { format!("({text})") } else { text }
}

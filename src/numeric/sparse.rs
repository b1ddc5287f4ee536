//! Flat sparse storage: terms, lists of lists, and affine functions.

use serde::{Deserialize, Serialize};

use super::sum::Sum;

/// `coefficient * x[variable]`
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Term {
    pub variable: u32,
    pub coefficient: f64,
}

impl Term {
    pub fn new(variable: usize, coefficient: f64) -> Self {
        Self { variable: variable as u32, coefficient }
    }

    pub fn index(&self) -> usize {
        self.variable as usize
    }

    pub fn times(&self, factor: f64) -> Self {
        Self { coefficient: self.coefficient * factor, ..*self }
    }
}

/// `coefficient * x[first] * x[second]`, with `first <= second` and no hidden half.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Product {
    pub first: u32,
    pub second: u32,
    pub coefficient: f64,
}

impl Product {
    pub fn new(a: usize, b: usize, coefficient: f64) -> Self {
        Self { first: a.min(b) as u32, second: a.max(b) as u32, coefficient }
    }

    pub fn indices(&self) -> (usize, usize) {
        (self.first as usize, self.second as usize)
    }

    pub fn factors(&self) -> [usize; 2] {
        self.indices().into()
    }

    pub fn is_square(&self) -> bool {
        self.first == self.second
    }
}

// Without `dispatch`, which compiles a loop for the processor at hand, each fused multiplication is a call.
impl Sum {
    pub fn add_terms(&mut self, terms: &[Term], x: &[f64]) {
        let mut sum = *self;
        *self = pulp::Arch::new().dispatch(
            #[inline(always)]
            move || {
                for term in terms {
                    sum.add_product(term.coefficient, x[term.index()]);
                }
                sum
            },
        );
    }

    pub fn add_products(&mut self, products: &[Product], x: &[f64]) {
        let mut sum = *self;
        *self = pulp::Arch::new().dispatch(
            #[inline(always)]
            move || {
                for product in products {
                    let (i, j) = product.indices();
                    sum.add_triple(product.coefficient, x[i], x[j]);
                }
                sum
            },
        );
    }
}

/// Sorts by variable, sums repeats in their given order and removes zeros.
pub(crate) fn merge_terms(terms: &mut Vec<Term>) {
    merge(terms, |term| term.variable, |term| &mut term.coefficient);
}

/// As [`merge_terms`], and a sum under this `share` of its parts is the rounding of a zero.
pub(crate) fn merge_cancelling(mut parts: Vec<Term>, share: f64) -> Vec<Term> {
    parts.sort_by_key(|term| term.variable);
    let total = |like: &[Term]| {
        let mut sum = Sum::default();
        like.iter().for_each(|term| sum.add(term.coefficient));
        let has_cancelled = sum.magnitude.is_finite() && sum.value().abs() <= share * sum.magnitude;
        (!has_cancelled).then(|| Term::new(like[0].index(), sum.value()))
    };
    parts.chunk_by(|a, b| a.variable == b.variable).filter_map(total).collect()
}

/// Sorts by `(first, second)`, sums repeats in their given order and removes zeros.
pub(crate) fn merge_products(products: &mut Vec<Product>) {
    merge(products, |product| (product.first, product.second), |product| &mut product.coefficient);
}

fn merge<T, K: Ord>(items: &mut Vec<T>, key: impl Fn(&T) -> K, value: impl Fn(&mut T) -> &mut f64) {
    if !items.is_sorted_by_key(&key) {
        items.sort_by_key(&key);
    }
    items.dedup_by(|later, kept| {
        let repeat = key(later) == key(kept);
        if repeat {
            *value(kept) += *value(later);
        }
        repeat
    });
    items.retain_mut(|item| *value(item) != 0.0);
}

/// Many lists in two allocations: list `i` is `items[ends[i - 1]..ends[i]]`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Lists<T> {
    pub ends: Vec<usize>,
    pub items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { ends: Vec::new(), items: Vec::new() }
    }
}

impl<T> Lists<T> {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn range(&self, list: usize) -> std::ops::Range<usize> {
        list.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[list]
    }

    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.range(list)]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        (0..self.len()).map(|list| self.get(list))
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.ends.push(self.items.len());
    }
}

impl<T: Copy> Lists<T> {
    /// Sorts `(list, item)` pairs into `count` lists in linear time, keeping their order.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut ends = vec![0; count];
        pairs.clone().for_each(|(list, _)| ends[list] += 1);
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut items = pairs.clone().next().map_or_else(Vec::new, |(_, filler)| vec![filler; total]);
        pairs.for_each(|(list, item)| {
            items[ends[list]] = item;
            ends[list] += 1;
        });
        Self { ends, items }
    }
}

impl Lists<Term> {
    /// The columns of a matrix given by rows: each term's `variable` becomes a row index.
    pub fn transposed(&self, columns: usize) -> Self {
        self.columns_of(0..self.len(), columns)
    }

    /// The same for some of the rows, in the order given.
    pub fn columns_of(&self, rows: impl Iterator<Item = usize> + Clone, columns: usize) -> Self {
        let entries = rows.flat_map(|row| {
            self.get(row).iter().map(move |term| (term.index(), Term::new(row, term.coefficient)))
        });
        Self::grouped(columns, entries)
    }
}

/// `constant + terms . x`, borrowed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Affine<'a> {
    pub terms: &'a [Term],
    pub constant: f64,
}

impl Affine<'_> {
    pub fn at(&self, x: &[f64]) -> f64 {
        let mut sum = Sum::from(self.constant);
        sum.add_terms(self.terms, x);
        sum.value()
    }

    /// Adds `weight` times the function's gradient to a dense vector.
    pub fn add_to(&self, gradient: &mut [f64], weight: f64) {
        self.terms.iter().for_each(|term| gradient[term.index()] += weight * term.coefficient);
    }

    pub fn largest_coefficient(&self) -> f64 {
        largest_coefficient(self.terms)
    }
}

pub(crate) fn largest_coefficient(terms: &[Term]) -> f64 {
    terms.iter().fold(0.0, |most, term| most.max(term.coefficient.abs()))
}

pub(crate) fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| most.max(value.abs()))
}

/// The variable's coefficient among merged terms.
pub(crate) fn coefficient(terms: &[Term], variable: usize) -> Option<f64> {
    Some(terms[terms.binary_search_by_key(&variable, Term::index).ok()?].coefficient)
}

/// In order, each once.
pub(crate) fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}

/// A vector of affine functions, `Fx + g`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Affines {
    pub terms: Lists<Term>,
    pub constants: Vec<f64>,
}

impl Affines {
    pub fn len(&self) -> usize {
        self.constants.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Affine<'_> {
        Affine { terms: self.terms.get(index), constant: self.constants[index] }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Affine<'_>> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The terms must be merged (see [`merge_terms`]).
    pub fn push(&mut self, terms: impl IntoIterator<Item = Term>, constant: f64) {
        self.terms.push(terms);
        self.constants.push(constant);
    }

    pub fn push_copy(&mut self, function: Affine<'_>) {
        self.push(function.terms.iter().copied(), function.constant);
    }

    /// Each function with one more term, on a variable that follows all of theirs.
    pub fn with_term(&self, term: Term) -> Self {
        let mut longer = Self::default();
        self.iter().for_each(|own| longer.push(own.terms.iter().copied().chain([term]), own.constant));
        longer
    }

    pub fn push_times(&mut self, factor: f64, function: Affine<'_>) {
        self.push(function.terms.iter().map(|term| term.times(factor)), factor * function.constant + 0.0);
    }

    pub fn at(&self, x: &[f64]) -> Vec<f64> {
        self.iter().map(|function| function.at(x)).collect()
    }
}

impl<'a> FromIterator<Affine<'a>> for Affines {
    fn from_iter<I: IntoIterator<Item = Affine<'a>>>(functions: I) -> Self {
        let mut all = Self::default();
        functions.into_iter().for_each(|function| all.push_times(1.0, function));
        all
    }
}

/// The gradient of `terms . x + products`, merged.
pub(crate) fn gradient(terms: &[Term], products: &[Product], x: &[f64]) -> Vec<Term> {
    let mut gradient = terms.to_vec();
    for product in products {
        let (i, j) = product.indices();
        gradient.extend([(i, j), (j, i)].map(|(i, j)| Term::new(i, product.coefficient * x[j])));
    }
    merge_terms(&mut gradient);
    gradient
}

/// A vector of one affine function.
pub(crate) fn single(terms: impl IntoIterator<Item = Term>, constant: f64) -> Affines {
    let mut functions = Affines::default();
    functions.push(terms, constant);
    functions
}

/// The merged terms and the constant of a weighted sum of affine functions.
pub(crate) fn combination<'a>(parts: impl IntoIterator<Item = (f64, Affine<'a>)>) -> (Vec<Term>, f64) {
    let (mut terms, mut constant) = (Vec::new(), 0.0);
    for (weight, function) in parts {
        terms.extend(function.terms.iter().map(|term| term.times(weight)));
        constant += weight * function.constant;
    }
    merge_terms(&mut terms);
    (terms, constant)
}

pub(crate) fn norm(vector: &[f64]) -> f64 {
    vector.iter().map(|value| value * value).sum::<f64>().sqrt()
}

/// The variables of the products, in order.
pub(crate) fn variables_of(products: &[Product]) -> Vec<usize> {
    let mut variables: Vec<usize> =
        products.chunk_by(|a, b| a.first == b.first).map(|run| run[0].first as usize).collect();
    let seconds = products.iter().map(|product| product.second as usize);
    let missing: Vec<usize> = seconds.filter(|second| position(&variables, *second).is_none()).collect();
    variables.extend(missing);
    variables.sort();
    variables.dedup();
    variables
}

/// Finds a value in a sorted list: at once if the list has no gaps up to it.
pub(crate) fn position(sorted: &[usize], value: usize) -> Option<usize> {
    let guess = value.checked_sub(*sorted.first()?)?;
    if sorted.get(guess) == Some(&value) { Some(guess) } else { sorted.binary_search(&value).ok() }
}

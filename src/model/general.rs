//! Constraints that make one variable a piecewise-linear function, or a norm, of others.

/// `x[result] = function(x[arguments])`, as Gurobi's general constraints.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct General {
    /// Unique among the general constraints, and not empty.
    pub name: String,
    pub result: usize,
    /// Exactly one for [`Function::Abs`] and [`Function::Piecewise`].
    pub arguments: Vec<usize>,
    pub function: Function,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Function {
    Abs,
    /// The least of the arguments and of a constant, if there is one.
    Min(Option<f64>),
    /// The greatest of the arguments and of a constant, if there is one.
    Max(Option<f64>),
    Norm1,
    Norm2,
    NormInfinity,
    /// Of binaries.
    And,
    /// Of binaries.
    Or,
    Piecewise(Breakpoints),
}

/// At least two points `[x, y]`, with `x` never falling. A repeated `x` is a jump, where either value is
/// allowed. The first and last segments go on without end.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Breakpoints(pub Vec<[f64; 2]>);

/// A piecewise-linear function of one variable that is added to the objective.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PiecewiseCost {
    pub variable: usize,
    pub points: Breakpoints,
}

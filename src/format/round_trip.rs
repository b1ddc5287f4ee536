//! Random models, built in code, come back from both formats as they were.

use std::io;

use super::{Format, WriteError, read, write_streamed};
use crate::model::{
    Breakpoints, Definition, Domain, Function, Model, PiecewiseCost, Role, RowStream, Rows, Sense, Sos,
};
use crate::numeric::{Product, Term, merge_products, merge_terms};

const INFINITY: f64 = f64::INFINITY;

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn number(&mut self) -> f64 {
        let digits = (self.below(1 << 30) as f64 / 7.0 - 7e7) * 10_f64.powi(self.below(30) as i32 - 22);
        self.pick(&[0.0, 1.0, -1.0, 3.0, digits, digits])
    }

    fn terms(&mut self, variables: usize) -> Vec<Term> {
        let mut terms =
            (0..self.below(12)).map(|_| Term::new(self.below(variables), self.number())).collect();
        merge_terms(&mut terms);
        terms
    }

    fn products(&mut self, variables: usize) -> Vec<Product> {
        let count = self.pick(&[0, 0, 1, 9]);
        let product = |_| Product::new(self.below(variables), self.below(variables), self.number());
        let mut products = (0..count).map(product).collect();
        merge_products(&mut products);
        products
    }

    /// With a jump inside.
    fn points(&mut self) -> Breakpoints {
        let start = self.number().clamp(-1e9, 1e9);
        let steps = [0.0, 1.0, 1.0, 2.5, 3.0, 7.0];
        Breakpoints(steps[..self.pick(&[2, 4, 6])].iter().map(|step| [start + step, self.number()]).collect())
    }

    fn general(&mut self, name: String, variables: usize) -> Definition {
        let (many, constant) = (self.below(9), self.number());
        let (function, count, variables) = match self.below(10) {
            0 => (Function::Abs, 1, variables),
            1 => (Function::Min(Some(constant)), many, variables),
            2 => (Function::Max(Some(constant)), many, variables),
            3 => (Function::Max(None), many + 1, variables),
            4 => (Function::Norm1, many, variables),
            5 => (Function::Norm2, many, variables),
            6 => (Function::NormInfinity, many, variables),
            7 => (Function::And, many, 1),
            8 => (Function::Or, many, 1),
            _ => (Function::Piecewise(self.points()), 1, variables),
        };
        let arguments: Vec<usize> = (0..count).map(|_| self.below(variables)).collect();
        Definition::stated(name, self.below(variables), function, &arguments)
    }

    fn model(&mut self) -> Model {
        let mut model = Model { name: "random".into(), ..Model::default() };
        model.variables.push("switch", 0.0, 1.0, Domain::INTEGER);
        for index in 0..self.below(12) {
            let mut domain = Domain { integer: self.below(3) == 0, semi: self.below(3) == 0 };
            let [a, b] = [self.number(), self.number()].map(|x| if domain.integer { x.round() } else { x });
            let (lower, upper) = (self.pick(&[-INFINITY, 0.0, a]), self.pick(&[INFINITY, a, b]));
            // No other range is written as semi-continuous.
            domain.semi &= lower <= upper && (lower > 0.0 || upper < 0.0);
            let variable = model.variables.push(format_args!("x{index}"), lower, upper, domain);
            model.variables.cost[variable] = self.number();
        }
        let count = model.variables.len();
        // In the order of a file's sections.
        for role in [
            Role::Indicator { variable: 0, value: self.below(2) == 0 },
            Role::Plain,
            Role::UserCut,
            Role::Lazy,
        ] {
            // In MPS a second indicator could be moved ahead of a quadratic first one.
            for _ in 0..self.below(if matches!(role, Role::Indicator { .. }) { 2 } else { 4 }) {
                let (name, side) = (format!("r{}", model.rows.len()), self.number());
                let (lower, upper) = self.pick(&[(side, side), (side, INFINITY), (-INFINITY, side)]);
                let row =
                    model.rows.push_quadratic(name, lower, upper, self.terms(count), self.products(count));
                model.rows.role[row] = role;
            }
        }
        for index in 0..self.below(3) {
            model.sos.push(Sos {
                name: format!("set{index}"),
                order: self.pick(&[1, 2]),
                members: self.terms(count),
            });
        }
        for index in 0..self.below(4) {
            model.definitions.push(self.general(format!("general{index}"), count));
        }
        for variable in 0..count {
            if model.variables.cost[variable] == 0.0 && self.below(3) == 0 {
                model.piecewise_costs.push(PiecewiseCost { variable, points: self.points() });
            }
        }
        let objective = &mut model.objective;
        (objective.name, objective.sense) = ("goal".into(), self.pick(&[Sense::Minimise, Sense::Maximise]));
        (objective.constant, objective.quadratic) = (self.number(), self.products(count));
        model
    }
}

impl RowStream for Vec<Rows> {
    fn for_each_block(&self, sink: &mut dyn FnMut(&Rows) -> io::Result<()>) -> io::Result<()> {
        self.iter().try_for_each(sink)
    }
}

fn through(model: &Model, extra: Option<&dyn RowStream>, format: Format) -> Model {
    let mut text = Vec::new();
    write_streamed(model, extra, format, &mut text).unwrap();
    read(&text[..], "written", None).unwrap_or_else(|error| panic!("{error}")).model
}

#[test]
fn a_written_model_reads_back_bit_for_bit() {
    for seed in 0..500 {
        let model = Random(seed).model();
        for format in [Format::Lp, Format::Mps] {
            assert_eq!(through(&model, None, format), model, "seed {seed}, {format}");
        }
    }
}

#[test]
fn streamed_rows_follow_the_models_own() {
    for seed in 0..60 {
        let mut random = Random(seed);
        let mut model = random.model();
        model.rows.role.fill(Role::Plain);
        let (mut whole, mut blocks) = (model.clone(), vec![Rows::default(); random.below(6)]);
        for block in &mut blocks {
            for row in 0..random.below(60) {
                let name = format!("tc_cut{}", whole.rows.len());
                block.push(name, -INFINITY, random.number(), random.terms(model.variables.len()));
                whole.rows.push_copy(block, row);
            }
        }
        for format in [Format::Lp, Format::Mps] {
            assert_eq!(through(&model, Some(&blocks), format), whole, "seed {seed}, {format}");
        }
    }
}

#[test]
fn costs_that_share_a_variable_are_all_kept() {
    let mut model = Model::default();
    for (name, cost) in [("x", 3.0), ("y", 0.0)] {
        let variable = model.variables.push(name, 0.0, 9.0, Domain::CONTINUOUS);
        model.variables.cost[variable] = cost;
    }
    for (variable, end) in [(0, 1.0), (1, 2.0), (1, 4.0)] {
        model
            .piecewise_costs
            .push(PiecewiseCost { variable, points: Breakpoints(vec![[0.0, 0.0], [1.0, end]]) });
    }
    let expected = "minimise + 3 x + 1 tc_cost1 + 1 tc_cost2 + piecewise(y; 0:0 1:2)\nrows\n  \
        tc_cost1: tc_cost1 = piecewise(x; 0:0 1:1)\n  tc_cost2: tc_cost2 = piecewise(y; 0:0 1:4)\n";
    for format in [Format::Lp, Format::Mps] {
        let snapshot = through(&model, None, format).snapshot();
        assert!(snapshot.starts_with(expected), "{snapshot}");
    }
}

#[test]
fn a_nan_is_never_written() {
    let (mut model, mut block) = (Random(0).model(), Rows::default());
    block.push("tc_cut", -INFINITY, 1.0, [Term::new(0, f64::NAN)]);
    assert!(write_streamed(&model, Some(&vec![block]), Format::Mps, &mut io::sink()).is_err());
    model.variables.cost[0] = f64::NAN;
    assert!(matches!(
        write_streamed(&model, None, Format::Lp, &mut io::sink()),
        Err(WriteError::NotFinite(_))
    ));
}

//! The integer search against enumeration.

use tancut::{Engine, Model, Options, Status};

use crate::support::*;

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn whole(random: &mut Random, most: f64) -> f64 {
    (random.next() * most).round()
}

/// The status, the optimum and a true bound, on one thread and on two, with Clarabel and without.
#[track_caller]
fn assert_solved(text: &str, expected: Result<f64, Status>) {
    let model = lp(text);
    let sign = if model.sense() == tancut::Sense::Minimise { 1.0 } else { -1.0 };
    for (engine, threads) in [(Engine::Auto, 2), (Engine::Highs, 1)] {
        let outcome =
            tancut::solve(&model, &Options::new().with_engine(engine).with_threads(threads)).unwrap();
        assert_eq!(outcome.status, expected.err().unwrap_or(Status::Optimal), "{engine:?} on {text}");
        let Ok(expected) = expected else { continue };
        let size = if expected == 0.0 { 0.01 } else { expected.abs() };
        let (objective, bound) = (outcome.objective.unwrap(), outcome.bound.unwrap());
        assert!(
            (objective - expected).abs() <= 1e-4 * size,
            "{engine:?}: {objective}, not {expected}: {text}"
        );
        assert!(
            sign * (bound - expected) <= 1e-7 * size,
            "{engine:?}: bound {bound} past {expected}: {text}"
        );
    }
}

/// `a` and `d` are enumerated, and the two equalities give `b` and `c`.
#[test]
fn small_models_with_wide_integers() {
    let mut random = Random(21);
    for trial in 0..60 {
        let mut factor = || (2.0 + whole(&mut random, 7.0).abs()) * 10f64.powf(whole(&mut random, 2.4).abs());
        let [ra, rc, rd, sb, sd, ta] = [(); 6].map(|()| factor());
        let point = [3000.0, 900.0, 2000.0, 20.0].map(|most| whole(&mut random, most).abs());
        let cost = [(); 4].map(|()| whole(&mut random, 800.0));
        let first = -ra * point[0] - rc * point[2] + rd * point[3] + f64::from(trial % 7 == 6);
        let (second, third) =
            (sb * point[1] + sd * point[3], 100.0 * ta * (point[0] + 500.0) + 7.0 * point[1]);
        let bend = f64::from(trial % 2);
        let mut best = Err(Status::Infeasible);
        for d in (0..=60).map(f64::from) {
            let b = (second - sd * d) / sb;
            for a in (0..=5000).map(f64::from).filter(|_| b >= 0.0 && b.fract() == 0.0) {
                let c = (rd * d - ra * a - first) / rc;
                if c >= 0.0 && c.fract() == 0.0 && 100.0 * ta * a + 7.0 * b <= third {
                    let value = dot(&cost, &[a, b, c, d]) + bend * d * d;
                    best = Ok(best.map_or(value, |best: f64| best.min(value)));
                }
            }
        }
        let text = format!(
            "min; {} + [ {} d^2 ] / 2;st; - {ra} a - {rc} c + {rd} d = {first}; {sb} b + {sd} d = {second}; \
             {} a + 7 b <= {third};bounds; a <= 5000; d <= 60{};generals; a b c d",
            each(4, |j| format!(" {:+} {}", cost[j], ["a", "b", "c", "d"][j])),
            2.0 * bend,
            100.0 * ta,
            if trial % 3 == 0 { "; b <= 2147483647" } else { "" },
        );
        assert_solved(&text, best);
    }
}

#[test]
fn numbers_that_have_misled_a_milp_solver() {
    for (name, optimum) in [
        ("four_integers_two_equalities", 249600.0),
        ("four_integers_with_square", 249649.0),
        ("int_max_bound_cuts_off_optimum", 1621.0),
        ("tiny_coefficient_wide_integer", 1.1),
    ] {
        let text = std::fs::read_to_string(fixture_path(&format!("integers/{name}.lp"))).unwrap();
        assert_solved(text.trim_end().rsplit_once('\n').unwrap().0, Ok(optimum));
    }
    for power in [6, 8, 10, 11] {
        let rest = format!("y - 1e-{power} n <= 1; n + k <= 1e{};generals; n k", power - 1);
        assert_solved(&format!("max; y;st; {rest}"), Ok(1.1));
    }
}

/// Each row holds exactly in decimals at the optimum, and only to its rounding in binary.
#[test]
fn rounding_costs_no_integer_a_value() {
    let big_m = "min; - 1100 a + 99e6 b - 97000 c + 620000 y + [ 40000 y^2 ] / 2;st; - 44000000 a + 81 c <= -43999838; \
                 - 57 a - 770000 y = -4312057;bounds; a <= 1; 1 <= b <= 2; c <= 3; 2.8 <= y <= 11.2;generals; a b c";
    assert_solved(big_m, Ok(102_904_100.0));
    let far =
        "min; z;st; 3.7 z + 7.1 n >= 443159297.9;bounds; 62416801 <= n <= 62416802;binaries; z;generals; n";
    assert_solved(far, Ok(1.0));
}

#[test]
fn divisibility_ends_a_search_that_would_not_end() {
    for rows in [
        "3 a - 4 b + 2 c = 2.5",
        "6 a - 4 b + 2 c = 1",
        "0.6 a - 0.9 b = 0.1",
        "3 a - 3 b >= 1; 3 a - 3 b <= 2",
        "a - 2 b = 0; a - 2 c = 1",
        "4 a - 4 b + z = 2",
        "2 a - 2 b + x = 1",
        "2 a - y = 0; y - 2 b = 1",
    ] {
        let rest = "bounds; a free; b free; c free; y free; x <= 0.5;binaries; z;generals; a b c";
        assert_solved(
            &format!("min; 0 a + 0 b + 0 c + 0 y + x + z;st; {rows};{rest}"),
            Err(Status::Infeasible),
        );
    }
    // Here a = 6 mod 15 and b = 2 mod 3, and c >= 0 needs b >= 5.
    assert_solved(
        "min; a + b;st; 6 a - 10 b + 15 c = 1; 0.1 a + 0.2 b - 0.3 k = 0.1;generals; a b c k",
        Ok(11.0),
    );
}

/// Solves `Q x = g` on the chosen variables by Gauss's elimination, and returns `-g.x`.
fn least_on(chosen: &[usize], q: &[Vec<f64>], g: &[f64]) -> f64 {
    let mut rows: Vec<Vec<f64>> =
        chosen.iter().map(|&i| chosen.iter().map(|&j| q[i][j]).chain([g[i]]).collect()).collect();
    let mut value = 0.0;
    for step in 0..rows.len() {
        let pivot = rows[step].clone();
        value -= pivot[chosen.len()].powi(2) / pivot[step];
        for row in &mut rows[step + 1..] {
            let factor = row[step] / pivot[step];
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= factor * above);
        }
    }
    value
}

/// `min x'Qx - 2 g.x + fees`, with at most three variables in use: separable and dense, in the objective and
/// in a row, behind each kind of switch, and in any units.
#[test]
fn best_subsets_in_any_units() {
    let (mut random, count) = (Random(22), 7);
    for trial in 0..48 {
        let factor: Vec<Vec<f64>> =
            (0..count).map(|_| random.vector(if trial % 2 == 0 { 3 } else { 0 })).collect();
        let q: Vec<Vec<f64>> = (0..count)
            .map(|i| (0..count).map(|j| dot(&factor[i], &factor[j]) + 0.5 * f64::from(i == j)).collect())
            .collect();
        let (g, fees): (Vec<f64>, Vec<f64>) =
            (0..count).map(|_| (2.0 * random.next(), 0.3 + 0.2 * random.next())).unzip();
        let value = |code: usize| {
            let chosen: Vec<usize> = (0..count).filter(|j| code >> j & 1 == 1).collect();
            least_on(&chosen, &q, &g) + chosen.iter().map(|&j| fees[j]).sum::<f64>()
        };
        let best = (0..1usize << count).filter(|code| code.count_ones() <= 3).map(value).fold(0.0, f64::min);

        let spread = f64::from(trial >= 16);
        let unit: Vec<f64> = (0..count).map(|_| 10f64.powf(spread * (1.5 + 3.5 * random.next()))).collect();
        let weight = 10f64.powf(spread * (2.0 + 6.0 * random.next()));
        let products = |scale: f64| {
            each(count * count, |e| {
                let (i, j) = (e / count, e % count);
                format!(" {:+e} x{i} * x{j}", scale * q[i][j] / (unit[i] * unit[j]))
            })
        };
        let linear = each(count, |j| {
            format!(" {:+e} x{j} {:+e} z{j}", -2.0 * weight * g[j] / unit[j], weight * fees[j])
        });
        let head = match trial / 2 % 2 {
            0 => format!("min; {linear} + [ {} ] / 2;st", products(2.0 * weight)),
            _ => format!("min; {linear} + t;st; - t + [ {} ] <= 0", products(weight)),
        };
        let switches = each(count, |j| {
            let big = 50.0 * unit[j];
            match trial / 4 % 4 {
                0 => format!("; x{j} - {big} z{j} <= 0; x{j} + {big} z{j} >= 0"),
                1 => format!("; x{j} + {big} w{j} <= {big}; x{j} - {big} w{j} >= -{big}; w{j} + z{j} = 1"),
                2 => format!("; z{j} = 0 -> x{j} = 0"),
                _ => format!("; x{j} - {:e} z{j} <= 0; x{j} + {0:e} z{j} >= 0", 1e4 * big),
            }
        });
        let binaries =
            each(count, |j| if trial / 4 % 4 == 1 { format!(" z{j} w{j}") } else { format!(" z{j}") });
        let (limit, free) = (each(count, |j| format!(" + z{j}")), each(count, |j| format!("; x{j} free")));
        let text = format!("{head}; {limit} <= 3 {switches};bounds {free};binaries; {binaries}");
        assert_solved(&text, Ok(weight * best));
        assert!(trial / 4 % 4 == 2 || tancut::convert(&lp(&text), &Options::new().with_linear(true)).is_ok());
    }
}

/// `max c.z` with rows `a.z + |(w z)| <= b`, whose weights are now and then all zero.
fn knapsacks(
    random: &mut Random,
    count: usize,
    has_norms: bool,
) -> (String, impl Fn(usize) -> Option<f64> + use<>) {
    let mut vector = |most: f64| (0..count).map(|_| 1.0 + whole(random, most).abs()).collect::<Vec<f64>>();
    let cost = vector(900.0);
    let rows: Vec<_> = (0..3).map(|_| (vector(90.0), vector(60.0))).collect();
    let side = 20.0 * count as f64;
    let row = |i: usize| {
        let weights = each(count, |j| format!(" + {} z{j}", rows[i].0[j]));
        let squares = each(count, |j| format!(" + {} z{j}^2", f64::from(has_norms) * rows[i].1[j].powi(2)));
        format!("; {weights} + h{i} <= {side}; [ {squares} - h{i}^2 ] <= 0")
    };
    let (gains, names) = (each(count, |j| format!(" + {} z{j}", cost[j])), each(count, |j| format!(" z{j}")));
    let text = format!("max; {gains};st {};binaries; {names}", each(3, row));
    (text, move |code: usize| {
        let sum = |values: &[f64], power: i32| {
            (0..count).filter(|j| code >> j & 1 == 1).map(|j| values[j].powi(power)).sum::<f64>()
        };
        let fits = rows.iter().all(|(a, w)| sum(a, 1) + f64::from(has_norms) * sum(w, 2).sqrt() <= side);
        fits.then(|| sum(&cost, 1))
    })
}

#[test]
fn knapsacks_with_and_without_norms() {
    let mut random = Random(23);
    for trial in 0..24 {
        let (text, value) = knapsacks(&mut random, 14, trial % 2 == 0);
        assert_solved(&text, Ok((0..1 << 14).filter_map(value).fold(0.0, f64::max)));
    }
}

/// `min sum c k + d / k` with one limit on the `k`: each side of `d <= k t` in turn is the integer.
#[test]
fn lot_sizes() {
    let mut random = Random(24);
    for trial in 0..12 {
        let [cost, demand, space] = [1.0, 300.0, 1.0]
            .map(|size| random.vector(3).iter().map(|u| size * (1.1 + u)).collect::<Vec<f64>>());
        let value = |code: u32| {
            let k = [code % 40, code / 40 % 40, code / 1600].map(|k| f64::from(k + 1));
            (dot(&space, &k) <= 30.0).then(|| (0..3).map(|j| cost[j] * k[j] + demand[j] / k[j]).sum::<f64>())
        };
        let unit = 10f64.powi(trial % 4 * 2);
        let text = format!(
            "min; {};st; {} <= 30 {};bounds {};generals; k0 k1 k2",
            each(3, |j| format!(" + {} k{j} + {:e} t{j}", cost[j], 1.0 / unit)),
            each(3, |j| format!(" + {} k{j}", space[j])),
            each(3, |j| format!("; [ k{j} * t{j} ] >= {}", demand[j] * unit)),
            each(3, |j| format!("; k{j} <= 40")),
        );
        assert_solved(&text, Ok((0..64_000).filter_map(value).fold(f64::INFINITY, f64::min)));
    }
}

/// Each `x^2 - 2 g x` gains `g^2` if it may be used, and none has a bound.
#[test]
fn ordered_sets_with_no_bounds() {
    let mut random = Random(25);
    for trial in 0..16 {
        let (order, gains) = (1 + trial % 2, random.vector(6));
        let best = gains.windows(order).map(|window| -dot(window, window)).fold(0.0, f64::min);
        let text = format!(
            "min; {} + [ {} ] / 2;st;bounds {};sos; s: S{order} :: {}",
            each(6, |j| format!(" {:+} x{j}", -2.0 * gains[j])),
            each(6, |j| format!(" + 2 x{j}^2")),
            each(6, |j| format!("; x{j} free")),
            each(6, |j| format!(" x{j}:{j}")),
        );
        assert_solved(&text, Ok(best));
    }
}

#[test]
fn disjunctions_with_no_bounds() {
    assert_solved("min; 2 x + 3 y;st; x + y >= 1;sos; pick: S1 :: x:1 y:2", Ok(2.0));
    assert_solved("min; x + 3 y;st; x + y >= 1;bounds; x >= 2;semi-continuous; x", Ok(2.0));
    assert_solved("min; x + y;st; x + y >= 1;bounds; x >= 2;semi-continuous; x", Ok(1.0));
    assert_solved("min; x + 2 y - 9 b;st; x + y >= 5; b = 1 -> x <= 3;binaries; b", Ok(-2.0));
    // The relaxations are unbounded, and only the last two models are.
    assert_solved("max; x + y;st; x - y <= 2; y - x <= 3;sos; pick: S1 :: x:1 y:2", Ok(3.0));
    assert_solved("max; x;st; b = 1 -> x <= 3; b = 0 -> x <= 7;binaries; b", Ok(7.0));
    assert_solved("max; x;st; b = 1 -> x <= 3;binaries; b", Err(Status::Unbounded));
    assert_solved("max; x + y;st; y <= 3;sos; pick: S1 :: x:1 y:2", Err(Status::Unbounded));
    assert_solved("min; x;st; x >= 1; y >= 1;sos; pick: S1 :: x:1 y:2", Err(Status::Infeasible));
}

#[test]
fn a_search_repeats_whatever_the_number_of_cores() {
    let run = |model: &Model, threads: usize, cores: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(cores).build().unwrap();
        let outcome = pool
            .install(|| tancut::solve(model, &Options::new().with_threads(threads).with_gap(0.004)))
            .unwrap();
        assert!(outcome.nodes > 10 && outcome.gap.unwrap() <= 0.004, "{outcome:?}");
        (outcome.values, outcome.bound, outcome.nodes, outcome.rounds)
    };
    for has_norms in [true, false] {
        let model = lp(&knapsacks(&mut Random(26), 50, has_norms).0);
        for threads in [1, 2, 3] {
            assert_eq!(run(&model, threads, 1), run(&model, threads, 4));
        }
    }
}

mod enumeration;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tancut::{Engine, Options, Progress, Status};

use crate::support::*;

#[track_caller]
fn assert_answer(text: &str, expected: Result<f64, Status>) {
    for engine in [Engine::Auto, Engine::Highs] {
        let outcome = solve(&lp(text), engine);
        assert_eq!(outcome.status, expected.err().unwrap_or(Status::Optimal), "{engine:?} on {text}");
        if let Ok(expected) = expected {
            assert!(
                (outcome.objective.unwrap() - expected).abs() <= 1e-4 * expected.abs().max(0.01),
                "{outcome:?}, not {expected}: {text}"
            );
        }
    }
}

/// Three integers in a random ellipsoid with one continuous variable, whose best value has a formula.
#[test]
fn random_models_agree_with_enumeration() {
    let mut random = Random(8);
    for trial in 0..40 {
        let (cost, centre, mix) = (random.vector(3), random.vector(3), random.vector(3));
        let (radius, bend) = (1.0 + 0.9 * random.next() + f64::from(trial % 3), f64::from(trial % 2));
        let mut best: Option<f64> = None;
        for code in 0..729 {
            let k = [code % 9, code / 9 % 9, code / 81].map(|digit| f64::from(digit - 4));
            let room = radius * radius
                - k.iter().zip(&centre).map(|(k, c)| (k - c).powi(2)).sum::<f64>()
                - dot(&mix, &k).powi(2);
            let value = dot(&cost, &k) + bend * (k[0] + k[1]).powi(2) - room.sqrt();
            if room >= 0.0 {
                best = Some(best.map_or(value, |best| best.min(value)));
            }
        }
        let terms = |weights: &[f64], factor: f64| {
            (0..3).map(|j| format!(" {:+} k{j}", factor * weights[j])).collect::<String>()
        };
        let products: String = (0..9)
            .map(|e| {
                format!(" {:+} k{} * k{}", mix[e / 3] * mix[e % 3] + f64::from(e % 4 == 0), e / 3, e % 3)
            })
            .collect();
        let bent = format!("{0} k0^2 + {1} k0 * k1 + {0} k1^2", 2.0 * bend, 4.0 * bend);
        let text = format!(
            "min; {} - x + [ {bent} ] / 2;st; {} + [ x^2 {products} ] <= {};bounds; -4 <= k0 <= 4; -4 <= k1 <= 4; -4 <= k2 <= 4;generals; k0 k1 k2",
            terms(&cost, 1.0),
            terms(&centre, -2.0),
            radius * radius - dot(&centre, &centre)
        );
        assert_answer(&text, best.ok_or(Status::Infeasible));
    }
}

#[test]
fn statuses_with_integers() {
    assert_answer(
        "min; x;st; - x - y + [ x^2 + y^2 ] <= -0.1;bounds; x free; y free;generals; x y",
        Err(Status::Infeasible),
    );
    assert_answer("max; x + k;st; [ x^2 - k^2 ] <= 0;generals; k", Err(Status::Unbounded));
    assert_answer("max; x + k;st; x - k <= 0.5;generals; k", Err(Status::Unbounded));
    assert_answer("max; z;st; - x + [ x^2 ] <= -0.1;generals; x", Err(Status::Infeasible));
    assert_answer("min; - 2000.6 k + 1000600.09 + [ 2 k^2 ] / 2;st; k >= 0;generals; k", Ok(0.09));
    assert_answer(
        "max; 3e-9 x + 4e-9 k;st; [ x^2 + k^2 ] <= 26;generals; k",
        Ok(16e-9 + 3e-9 * 10f64.sqrt()),
    );
}

#[test]
fn a_switched_off_perspective_cone_allows_nothing() {
    assert_answer("min; t - 4 x + 5 b;st; [ x^2 - t * b ] <= 0;binaries; b", Ok(0.0));
    assert_answer("min; t - 4 x + 3 b;st; [ x^2 - t * b ] <= 0;binaries; b", Ok(-1.0));
    assert_answer("min; - x + 10 b;st; x - 1e7 b <= 0; [ x^2 + y^2 ] <= 25;binaries; b", Ok(0.0));
}

#[test]
fn logical_constructs_are_reformulated() {
    let disc = "max; 3 x + 4 y + z;st; [ x^2 + y^2 + z^2 ] <= 1";
    assert_answer(&format!("{disc};sos; s: S1 :: x:1 y:2 z:3"), Ok(4.0));
    assert_answer(&format!("{disc};sos; s: S2 :: x:1 z:2 y:3"), Ok(17f64.sqrt()));
    assert_answer(&format!("{disc};bounds; 2 <= y <= 3;semi-continuous; y"), Ok(10f64.sqrt()));
    assert_answer(&format!("{disc};bounds; 0.9 <= y <= 3;semi-continuous; y"), Ok(3.6 + 1.9f64.sqrt()));
    assert_answer(&format!("{disc}; b = 1 -> x <= 0; b = 0 -> y <= 0;binaries; b"), Ok(17f64.sqrt()));
}

#[test]
fn an_interrupt_returns_the_best_point_and_a_valid_bound() {
    let flag = Arc::new(AtomicBool::new(false));
    let raise = Arc::clone(&flag);
    let options = Options::new().with_interrupt(flag).with_progress(move |progress| {
        if let Progress::Round { objective: Some(_), .. } = progress {
            raise.store(true, Ordering::SeqCst);
        }
    });
    let mut random = Random(9);
    let costs: String = (0..20).map(|j| format!(" {:+} k{j}", 2.0 + random.next())).collect();
    let squares: String = (0..20).map(|j| format!(" + 2 k{j}^2 + k{j} * k{}", (j + 1) % 20)).collect();
    let names: String = (0..20).map(|j| format!(" k{j}")).collect();
    let model = lp(&format!("max; {costs};st; [ {squares} ] <= 200;generals; {names}"));
    let (stopped, best) = (tancut::solve(&model, &options).unwrap(), optimum(&model));
    assert_eq!(stopped.status, Status::TimeLimit);
    assert!(
        stopped.objective.unwrap() <= best
            && best <= stopped.bound.unwrap()
            && stopped.max_violation == Some(0.0)
    );
}

#[test]
fn huge_switches_hold() {
    for big in ["1e4", "1e6", "1e9", "1e12"] {
        let answer = |text: &str, expected| assert_answer(&text.replace("BIG", big), Ok(expected));
        answer("min; - 10 x + 10 z + [ 2 x^2 ] / 2;st; x - BIG z <= 0;binaries; z", -15.0);
        answer("min; - 10 x + 30 z + [ 2 x^2 ] / 2;st; x - BIG z <= 0;binaries; z", 0.0);
        answer(
            "min; - 6 x - 8 y + [ 2 x^2 + 2 y^2 ] / 2;st;bounds; x <= BIG; y <= BIG;sos; s: S1 :: x:1 y:2",
            -16.0,
        );
        answer(
            "min; - 6 x - 8 y + 30 z + [ 2 x^2 + 2 y^2 ] / 2;st; - BIG z + [ x^2 + y^2 ] <= 0;binaries; z",
            0.0,
        );
        answer("max; x + y - 9 z;st; - BIG z + [ x^2 + y^2 ] <= 2;bounds; x <= 5; y <= 5;binaries; z", 2.0);
        answer(
            "min; - 4 x + 9 z + [ 2 x^2 ] / 2;st; z = 0 -> x <= 0.3; z = 1 -> x >= 1;bounds; x <= BIG;binaries; z",
            -1.11,
        );
        answer("min; - 4 x - 9 z + [ 2 x^2 ] / 2;st; z = 1 -> x <= 0.3;bounds; x <= BIG;binaries; z", -10.11);
        assert_answer(
            &format!("min; x;st; x - {big} z <= 0; x + {big} z <= {big}; x >= 1;binaries; z"),
            Err(Status::Infeasible),
        );
    }
}

/// Only one `x` may be used, and the answer is far smaller than any limit in the model.
#[test]
fn small_answers_behind_huge_limits_are_resolved() {
    for (big, size) in
        [1e5, 1e6, 1e7, 1e9].into_iter().flat_map(|big| [0.01, 0.1, 1.0].map(|size| (big, size)))
    {
        for gates in [
            format!("x0 - {big} z0 <= 0; x1 - {big} z1 <= 0"),
            "z0 = 0 -> x0 <= 0; z1 = 0 -> x1 <= 0".into(),
            format!("- {big} z0 + [ x0^2 ] <= 0; x1 - {big} z1 <= 0"),
        ] {
            let rest = format!("z0 + z1 <= 1; {gates};bounds; x0 <= {big}; x1 <= {big};binaries; z0 z1");
            let gains = format!("- {} x0 - {} x1", 2.0 * size, 4.0 * size);
            for curved in
                [" + [ 2 x0^2 + 2 x1^2 ] / 2;st".into(), format!(";st; [ x0^2 + x1^2 ] <= {}", size * size)]
            {
                assert_answer(&format!("min; {gains}{curved}; {rest}"), Ok(-4.0 * size * size));
            }
        }
    }
}

/// The limits mislead the scaling, so that the quick ways of polishing give a poor point or none.
#[test]
fn huge_idle_limits_do_not_spoil_the_polishing() {
    let on_cone = |x: f64| x * x - 5.0 * x + x.hypot(2.0) - 8.4;
    let least = (0..40_000).map(|step| on_cone(f64::from(step) * 1e-4)).fold(f64::INFINITY, f64::min);
    for big in [1e6, 1e9, 1e12] {
        let rest = format!("x + y <= {big};bounds; x <= {big}; y <= {big}; -2 <= k <= 2;generals; k");
        assert_answer(&format!("min; 5 x - 2.6 k;st; [ k^2 - x * y ] <= 0; {rest}"), Ok(20.0 / big - 5.2));
        assert_answer(
            &format!("min; - 5 x + y - 6.2 k + [ 2 k^2 + 2 x^2 ] / 2;st; [ x^2 + k^2 - y^2 ] <= 0; {rest}"),
            Ok(least),
        );
    }
}

/// Each `x` in use gains `gain^2 / 4` less its fee, so the best three are known.
#[test]
fn many_huge_switches_with_a_limit_on_their_number() {
    let (mut random, count) = (Random(10), 12);
    let gains: Vec<f64> = (0..count).map(|_| 4.0 + 2.0 * random.next()).collect();
    let each = |part: &dyn Fn(usize) -> String| (0..count).map(part).collect::<String>();
    let text = format!(
        "min; {} + [ {} ] / 2;st; {} <= 3 {};binaries; {}",
        each(&|j| format!(" - {} x{j} + z{j}", gains[j])),
        each(&|j| format!(" + 2 x{j}^2")),
        each(&|j| format!(" + z{j}")),
        each(&|j| format!("; x{j} - 1e9 z{j} <= 0")),
        each(&|j| format!(" z{j}")),
    );
    let mut values: Vec<f64> = gains.iter().map(|gain| 1.0 - gain * gain / 4.0).collect();
    values.sort_by(f64::total_cmp);
    assert_answer(&text, Ok(values[..3].iter().sum()));
}

#[test]
fn a_switched_off_paraboloid_allows_nothing() {
    let model =
        "min; - 1000 x - 1000 y + 11000 z;st; - 50 z + [ x^2 + y^2 ] <= 0;bounds; x <= 5; y <= 5;binaries; z";
    assert_answer(model, Ok(0.0));
    assert!(tancut::evaluate(&lp(model), &[9e-4, 0.0, 0.0]).unwrap().max_violation() > 8e-4);
}

#[test]
fn a_nearly_whole_binary_opens_no_row() {
    let model = lp("max; x - 100 z;st; gate: x - 1e9 z <= 0;binaries; z");
    let evaluation = tancut::evaluate(&model, &[5.0, 5e-9]).unwrap();
    assert_eq!((evaluation.violations[0].name.as_str(), evaluation.objective), ("gate", 5.0));
    assert_near(evaluation.max_violation(), 5.0, 1e-9);
}

/// Beside the cost of `x`, one pass of an interior-point method leaves that of `y` unresolved.
#[test]
fn a_polished_point_is_settled_only_if_its_multipliers_confirm_it() {
    let rows = "x - 1000 k <= 0; x + k >= 1; [ y^2 + k^2 ] <= 26";
    assert_answer(&format!("min; 1e12 x - y + 0.5 k;st; {rows};bounds; k <= 3;generals; k"), Ok(-4.5));
}

/// Each product has its own implications, and solving both sides of each would take 2^24 relaxations.
#[test]
fn a_binary_decides_all_its_implications_at_once() {
    let products: String = (0..12).map(|j| format!(" + z * x{j}")).collect();
    let squares: String = (0..12).map(|j| format!(" - x{j} + y <= 1; x{j} - y <= 1;")).collect();
    let free: String = (0..12).map(|j| format!(" x{j} free;")).collect();
    let rows = format!("{squares} [ {products} ] = 0; z = 0 -> y <= 0.5");
    assert_answer(&format!("max; y;st; {rows};bounds; {free} binaries; z"), Ok(1.0));
}

/// The only point is `x = (0, 1, 1, 1)`, at the cone's apex, where the factors of its matrix leave `3e-15`.
#[test]
fn the_rounding_of_a_factor_does_not_close_a_cone_at_its_apex() {
    let model = fixture("integers/only_the_apex.lp");
    let point = [0.0, 1.0, 1.0, 1.0, 0.0, 361_944e6];
    assert!(tancut::check(&model, &point, None).unwrap().max_violation() < 1e-12);
    let outcome = tancut::solve(&model, &Options::new()).unwrap();
    assert_ne!(outcome.status, Status::Infeasible);
    assert_near(outcome.bound.unwrap(), -20_904e6, 1e-6);
}

/// The optimum, by enumeration, is at the apex. With the fixed integers put in, the linear terms in `x0` cancel.
#[test]
fn a_residue_beside_integers_that_are_zero_does_not_close_a_cone() {
    assert_near(optimum(&fixture("integers/residue_at_the_apex.lp")), 890_160.0, 1e-6);
}

//! `check` gives the same verdict in any units, and is fooled in neither direction.

use tancut::check;

use crate::support::*;

fn amount(text: &str, point: &[f64]) -> f64 {
    check(&lp(text), point, None).unwrap().max_violation()
}

#[test]
fn zero_does_not_pass_on_a_tiny_cone() {
    let model = "min; w;st; t - 1e-6 w = 0; n = 6e-8; i - 5e-7 w = 0; [ n^2 + i^2 - t^2 ] <= 0";
    let w = 6e-2 / 0.75f64.sqrt();
    assert!(amount(model, &[w, 1e-6 * w, 6e-8, 5e-7 * w]) < 1e-12);
    assert!(amount(model, &[0.0; 4]) > 0.5);
    assert!(amount(model, &[0.0, 0.0, 6e-8, 0.0]) > 0.5);
    // Limits far wider than the answer give no excuse.
    assert!(amount(&format!("{model};bounds; w <= 1e9; t <= 10; i <= 10"), &[0.0, 0.0, 6e-8, 0.0]) > 0.5);
}

#[test]
fn noise_passes_at_an_apex() {
    let turbine = "max; 0.1 p - 0.5 q;st; q - 80000 u <= 0; q - 25000 u >= 0; \
                   p - 1.32 q + 9000 u + [ 3.1e-6 q^2 ] <= 0;binaries; u";
    assert!(amount(turbine, &[9e-10, 0.0, 0.0]) < 1e-8);
    assert!(amount(turbine, &[1.0, 0.0, 0.0]) > 1e-5);
}

/// A tiny line of a power network: its current is off by a part in 1e4, which costs nothing and moves no row.
#[test]
fn a_miss_passes_if_a_negligible_move_of_the_side_mends_it() {
    let line = "min; 0.002 l + feed;st; p - 0.002 l = 0.003; v = 1; feed - p >= 0.04; [ p^2 - l * v ] <= 0";
    let at = |l: f64| amount(line, &[l, 0.043 + 0.002 * l, 0.003 + 0.002 * l, 1.0]);
    assert!(at(9e-6 - 1e-9) < 1e-8 && at(0.0) > 1e-6);
}

#[test]
fn neither_a_big_m_nor_a_far_origin_excuses_a_miss() {
    let flows =
        "min; 0 a + 0 b + 0 d;st; a + b - d = 0; d >= 100; a - 1e9 z <= 0;bounds; b <= 1e9;binaries; z";
    assert!(amount(flows, &[0.0, 0.0, 100.0, 0.0]) > 0.5);
    assert!(amount(flows, &[1.0, 99.0, 100.0, 0.0]) > 1e-3);
    assert_eq!(amount(flows, &[1.0, 99.0, 100.0, 1.0]), 0.0);
    assert!(amount("min; end;st; end - start >= 60; start >= 1.7e9", &[1.7e9 + 50.0, 1.7e9]) > 1e-6);
    let job =
        "min; 0 end + 0 start;st; end - start - length >= 0;bounds; start >= 1.7e9; 600 <= length <= 900";
    assert!(amount(job, &[1.7e9, 1.7e9, 600.0]) > 1e-4);
    // Nothing but the limits gives these a size.
    assert!(amount("min; x + y;st; x - y >= 0;bounds; x <= 1e9; y <= 1e9", &[0.0, 5.0]) > 1e-6);
    assert!(amount("min; x + y;st;bounds; x <= 1e9; y <= 1e9;sos; s: S1:: x:1 y:2", &[500.0, 500.0]) > 1e-4);
    // A fit to one part in a thousand is no perfect fit.
    assert!(amount("min; t;st; x = 1001000; - t - 2e6 x + [ x^2 ] <= -1e12", &[0.0, 1.001e6]) > 1e-3);
}

#[test]
fn the_amount_is_the_same_in_any_units() {
    let mut random = Random(19);
    // Each is in `x`, `y` and `t`, and a row `x + y = 1` is added.
    let rows: [fn([f64; 4]) -> String; 6] = [
        |[x, y, _, w]| format!("{:e} x {:+e} y >= {w:e}", 3.0 * w / x, -w / y),
        |[x, y, _, w]| format!("[ {:e} x^2 + {:e} y^2 ] <= {:e}", w / (x * x), w / (y * y), 0.4 * w),
        |[x, y, t, w]| {
            format!("[ {:e} x^2 + {:e} y^2 - {:e} t^2 ] <= 0", w / (x * x), w / (y * y), w / (t * t))
        },
        |[x, _, t, w]| format!("- {:e} t + [ {:e} x^2 ] <= 0", w / t, w / (x * x)),
        |[x, y, t, w]| format!("[ {:e} x^2 - {:e} y * t ] <= 0", w / (x * x), w / (y * t)),
        |[x, y, t, w]| format!("- {:e} t + [ {:e} x * y ] = 0", w / t, w / (x * y)),
    ];
    let mut misses = 0;
    for row in rows.iter().cycle().take(120) {
        let share = (random.next() + 1.0) / 2.0;
        let point = [share, 1.0 - share + 1e-3 * random.next().round(), random.next().max(0.0)];
        let in_units = |units @ [x, y, t, w]: [f64; 4]| {
            let text = format!(
                "min; 0 x + 0 y + {:e} t;st; {:e} x + {:e} y = {w:e}; {}",
                1.0 / t,
                w / x,
                w / y,
                row(units)
            );
            amount(&text, &[point[0] * x, point[1] * y, point[2] * t])
        };
        let (plain, units) =
            (in_units([1.0; 4]), [(); 4].map(|()| 10f64.powf((9.0 * random.next()).round())));
        assert!(
            (in_units(units) - plain).abs() <= 1e-6 * plain + 1e-12,
            "{}: {} for {plain}",
            row(units),
            in_units(units)
        );
        misses += usize::from(plain > 1e-6);
    }
    assert!((40..115).contains(&misses), "{misses}");
}

/// The cone is at its apex, and `x` is a fifth of its range, so a miss counts for more than it does as written.
#[test]
fn what_a_solve_finds_passes() {
    let mut random = Random(3);
    for _ in 0..20 {
        let [centre, cost] = [7.92e-6, 0.2].map(|size| size * (1.0 + 0.5 * random.next()));
        let model = lp(&format!(
            "min; {cost} x - 2e-5 p + 0 q;st; {:e} x + [ 3000 p * q - 2.5e12 x^2 ] >= {:e}; q <= 0;bounds; x <= 4e-5; p <= 7",
            5e12 * centre,
            2.5e12 * centre * centre
        ));
        if let Some(values) = solve(&model, tancut::Engine::Auto).values {
            assert!(check(&model, &values, None).unwrap().max_violation() <= 1e-6, "{centre} {cost}");
        }
    }
}

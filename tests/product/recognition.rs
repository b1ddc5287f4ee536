use tancut::{Error, Kind, Options, inspect};

use crate::support::*;

#[track_caller]
fn shape(rows: &str) -> (Kind, usize) {
    let inspection = inspect(&lp(&format!("min; 0 x + 0 y;st; {rows}")));
    assert_eq!(inspection.refusals, [""; 0], "{rows}");
    (inspection.rows[0].kind, inspection.rows[0].rank)
}

#[track_caller]
fn refusal(text: &str) -> (Option<String>, String) {
    match tancut::convert(&lp(text), &Options::new()) {
        Err(error @ Error::Nonconvex { .. }) => {
            let Error::Nonconvex { row, .. } = &error else { unreachable!() };
            (row.clone(), error.to_string())
        }
        other => panic!("{text} gave {:?}", other.map(|conversion| conversion.report().clone())),
    }
}

#[test]
fn each_kind_of_row_is_told_apart() {
    assert_eq!(shape("[ x^2 + x * y + y^2 ] <= 1"), (Kind::Ellipsoid, 2));
    assert_eq!(shape("[ - x^2 - y^2 ] >= -1"), (Kind::Ellipsoid, 2));
    assert_eq!(shape("2 x + 2 y + [ x^2 + 2 x * y + y^2 ] <= 1"), (Kind::Singular, 1));
    assert_eq!(shape("x + [ x^2 + 2 x * y + y^2 ] <= 1"), (Kind::Paraboloid, 1));
    assert_eq!(shape("[ x^2 + y^2 - t^2 ] <= 0"), (Kind::SecondOrderCone, 2));
    assert_eq!(shape("[ x^2 - t^2 ] <= -1"), (Kind::SecondOrderCone, 2));
    assert_eq!(shape("[ x^2 - 2 y * t ] <= 0"), (Kind::RotatedCone, 1));
    assert_eq!(shape("[ x * y ] >= 3"), (Kind::RotatedCone, 1));
    assert_eq!(shape("[ x * y + y * t + x * t ] >= 1"), (Kind::SecondOrderCone, 3));
    assert_eq!(shape("- 0.2 x + [ x^2 + y^2 ] <= -0.01"), (Kind::Point, 2));
    assert_eq!(shape("[ x^2 + y^2 ] = 0"), (Kind::Point, 2));
    assert_eq!(shape("[ x^2 + y^2 ] <= -1"), (Kind::Empty, 2));
    assert_eq!(shape("[ x^2 + y^2 ] >= 0"), (Kind::Redundant, 0));
    assert_eq!(shape("[ x^2 ] >= 4"), (Kind::SecondOrderCone, 1));
    assert_eq!(shape("[ x * y ] <= 4;bounds; y = 2"), (Kind::Linear, 0));
}

#[test]
fn bounds_and_rows_settle_the_half_of_a_cone() {
    let free = ";bounds; x free; y free; t free";
    assert_optimum("max; t;st; [ x^2 - t^2 ] <= 0;bounds; x >= 3; -inf <= t <= 0", -3.0);
    assert_optimum(&format!("min; t;st; [ x^2 - t^2 ] <= -16; x >= 3; t - x >= 0{free}"), 5.0);
    assert_optimum(&format!("min; t;st; [ x^2 - t^2 ] <= -16; t >= -3.9{free}"), 4.0);
    assert_optimum(&format!("min; x + y;st; [ x * y ] >= 4; x + y >= 0{free}"), 4.0);
    assert_optimum("max; x + y;st; [ x * y ] >= 4;bounds; -inf <= x <= 0; y free", -4.0);
    assert_optimum(
        &format!("min; x + y;st; [ t^2 - x^2 - 2 x * y - y^2 ] <= 0; x + y >= 0; t = 2{free}"),
        2.0,
    );
    // (x - 1)^2 <= (t - 2)^2, multiplied out
    assert_optimum("min; t;st; - 2 x + 4 t + [ x^2 - t^2 ] <= 3;bounds; x >= 4; t >= 2", 5.0);
}

#[test]
fn a_nonconvex_row_is_refused_with_its_name_and_the_reason() {
    for (rows, reason) in [
        ("[ x^2 + y^2 ] >= 1", "eigenvalue"),
        ("[ x * y ] <= 1", "eigenvalue"),
        ("[ x^2 - y^2 ] <= 1", "outside a cone"),
        ("t + [ x^2 - y^2 ] <= 0", "linear term in `t`"),
        ("[ x * y + s * t ] = 1", "equality"),
        ("[ x^2 + 2.001 x * y + y^2 ] <= 1", "eigenvalue"),
        ("[ x^2 - y^2 ] <= 0;bounds; y free", "sign bound on `y`"),
        ("[ x^2 - y^2 ] <= 0;bounds; y >= -0.001", "sign bound"),
        ("[ x^2 - y^2 ] <= -1;bounds; y >= -1", "sign bound"),
        ("[ t^2 - x * y ] <= 0;bounds; y free", "sign bound"),
        ("[ x * y ] <= 0", "sign bound"),
        ("[ x^2 - y^2 ] <= 0; b = 1 -> y >= 0;bounds; y free;binaries; b", "sign bound"),
    ] {
        let (row, message) = refusal(&format!("min; x + y;st; bad: {rows}"));
        assert_eq!(row.as_deref(), Some("bad"));
        assert!(message.contains("`bad` is nonconvex") && message.contains(reason), "{rows}: {message}");
    }
    for objective in ["min; [ x * y ] / 2", "max; [ x^2 ] / 2"] {
        let (row, message) = refusal(&format!("{objective};st; x + y <= 1"));
        assert!(row.is_none() && message.contains("the objective is nonconvex"), "{message}");
    }
}

#[test]
fn kind_and_rank_depend_on_neither_scale_nor_units() {
    let mut random = Random(1);
    let kinds = [Kind::Ellipsoid, Kind::Singular, Kind::Paraboloid, Kind::SecondOrderCone, Kind::RotatedCone];
    for (shape, kind) in SHAPES.into_iter().zip(kinds) {
        for rank in [1, 2, 3, 7, 40] {
            for _ in 0..6 {
                let cone = RandomCone::new(shape, rank, &mut random);
                let unit: Vec<f64> = cone.centre.iter().map(|_| 10f64.powf(6.0 * random.next())).collect();
                let inspection = inspect(&cone.model(10f64.powf(9.0 * random.next()), &unit));
                assert_eq!(inspection.refusals, [""; 0]);
                assert_eq!((inspection.rows[0].kind, inspection.rows[0].rank), (kind, rank));
            }
        }
    }
    refusal("min; x;st; [ 1e6 x^2 - 1e-12 y^2 ] <= 1");
}

#[test]
fn a_rounded_covariance_is_accepted_with_a_warning() {
    let model = lp("max; x + y;st; risk: [ x^2 + 2.000001 x * y + y^2 ] <= 1");
    let outcome = tancut::solve(&model, &Options::new()).unwrap();
    assert!(outcome.warnings[0].contains("`risk` is slightly indefinite"), "{:?}", outcome.warnings);
    assert_near(outcome.objective.unwrap(), 1.0, 1e-6);
    // As slight an eigenvalue is no rounding where it makes a true cone: |x - y| <= 1e-3 (x + y).
    assert_optimum("max; x - y;st; [ 0.999999 x^2 - 2.000002 x * y + 0.999999 y^2 ] <= 0; x + y = 1000", 1.0);
}

#[test]
fn an_equality_may_define_the_objective() {
    assert_optimum("min; t;st; - t - 2 x + [ x^2 ] = -3;bounds; x >= 3", 6.0);
    assert_optimum("max; t;st; t + [ x^2 ] = 5;bounds; x >= 1; t free", 4.0);
    assert_optimum("min; x;st; - t + [ x^2 ] = 0;bounds; x >= 2", 2.0);
    // Pressed the other way, it needs its nonconvex side.
    refusal("max; t;st; - t + [ x^2 ] = 0;bounds; x <= 3");
}

#[test]
fn a_long_sparse_row_keeps_a_sparse_factor_even_if_singular() {
    let count = 6000;
    let differences: String =
        (1..count).map(|i| format!(" + x{0}^2 - 2 x{0} * x{i} + x{i}^2", i - 1)).collect();
    let text = format!("max; x{};st; [ {differences} ] <= 1; x0 = 0", count - 1);
    let row = &inspect(&lp(&text)).rows[0];
    assert_eq!((row.kind, row.rank), (Kind::Singular, count - 1));
    assert_near(optimum(&lp(&text)), (count as f64 - 1.0).sqrt(), 1e-6);
    refusal(&text.replace("- 2 x7 * x8 ", "- 2.5 x7 * x8 "));
}

import subprocess
import sys
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard
from pytest import approx

import tancut.cvxpy
from tancut.cvxpy import TANCUT

# The first needs extended precision, and the second CVXPY's QP interface in place of the conic one.
LEFT_OUT = ("test_lp_7", "test_qp_bound_attr")
STANDARD = [
    getattr(group, name)
    for group in (standard.StandardTestLPs, standard.StandardTestQPs, standard.StandardTestSOCPs)
    for name in vars(group)
    if name.startswith("test_") and name not in LEFT_OUT
]
TARGET = np.array([3.0, -1.0, 2.0])
CONSTRAINTS: dict[str, Callable[[Any, Any], list[Any]]] = {
    "cone": lambda x, t: [cp.SOC(t / 3, x)],
    "apex": lambda x, t: [cp.SOC(t / 30, x)],
    "ball": lambda x, t: [cp.SOC(cp.Constant(2), x - 1), t >= 1],
    "slack": lambda x, t: [cp.SOC(t + 50, x), t >= 1],
    "two members": lambda x, t: [cp.SOC(t / 2, x[:1]), x[1] == x[2]],
    "paraboloid": lambda x, t: [cp.SOC(t + 1, cp.hstack([t - 1, 2 * x]))],
    "scaled paraboloid": lambda x, t: [cp.SOC(3 * t + 5, cp.hstack([x, 1 - 3 * t]))],
    "rotated": lambda x, t: [cp.SOC(t + x[0], cp.hstack([x[1:], t - x[0]]))],
    "sum of squares": lambda x, t: [cp.sum_squares(x - 1) <= 2, cp.square(x[0]) <= t],
    "over linear": lambda x, t: [cp.quad_over_lin(x[1:], x[0]) <= t, cp.norm(x) <= 2],
}


@pytest.mark.parametrize("case", STANDARD, ids=lambda case: case.__name__)
def test_cvxpys_own_solver_tests(case: Callable[..., object]) -> None:
    case(TANCUT(), places=3)


@pytest.mark.parametrize("engine", ["auto", "highs"])
@pytest.mark.parametrize("name", CONSTRAINTS)
def test_duals_are_those_of_clarabel(name: str, engine: str) -> None:
    x, t = cp.Variable(3), cp.Variable()
    problem = cp.Problem(cp.Maximize(-cp.sum_squares(x - TARGET) - t), CONSTRAINTS[name](x, t))

    def answer(**arguments: Any) -> np.ndarray:
        value = problem.solve(**arguments)
        duals = [variable.value for constraint in problem.constraints for variable in constraint.dual_variables]
        return np.concatenate([np.ravel(part) for part in [value, x.value, *duals]])

    first, again = (answer(solver=TANCUT(), engine=engine) for _ in range(2))
    expected = approx(answer(solver="CLARABEL"), rel=5e-3, abs=5e-3)
    assert first == expected and again == expected


def test_a_cone_of_radius_zero_has_a_dual() -> None:
    x = cp.Variable(3)
    point = cp.SOC(cp.Constant(0), x)
    cp.Problem(cp.Minimize(TARGET @ x), [point]).solve(solver=TANCUT())
    head, rest = map(np.ravel, point.dual_value)
    assert rest == approx(TARGET) and head[0] >= np.linalg.norm(TARGET) - 1e-9


def test_best_subset_regression() -> None:
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((20, 5)), rng.standard_normal(20)
    x, used = cp.Variable(5), cp.Variable(5, boolean=True)
    best = min(np.linalg.lstsq(A[:, [i, j]], b, rcond=None)[1][0] for i in range(5) for j in range(i))
    for loss, expected in [(cp.sum_squares, best), (cp.norm, best**0.5)]:
        problem = cp.Problem(cp.Minimize(loss(A @ x - b)), [cp.abs(x) <= 9 * used, cp.sum(used) <= 2])
        assert problem.solve(solver=TANCUT(), gap=1e-6) == approx(expected, rel=1e-5)


def test_statuses() -> None:
    x = cp.Variable(2)
    for constraints, status in [([cp.norm(x) <= 1, x >= 1], cp.INFEASIBLE), ([cp.norm(x) <= 2 * x[0]], cp.UNBOUNDED)]:
        problem = cp.Problem(cp.Maximize(x[0]), constraints)
        problem.solve(solver=TANCUT())
        assert (problem.status, problem.solver_stats.solver_name) == (status, "TANCUT")
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.sum(cp.exp(x)))).solve(solver=TANCUT())
    with pytest.raises(TypeError, match="colour"):
        problem.solve(solver=TANCUT(), colour="red")


def test_a_time_limit_keeps_the_warm_start() -> None:
    x = cp.Variable(3, integer=True)
    problem = cp.Problem(cp.Minimize(TARGET @ x), [cp.sum(x) == 4, x >= -5, x <= 5])
    with pytest.raises(cp.SolverError, match="time limit"):
        problem.solve(solver=TANCUT(), time_limit=0)
    x.value = np.array([1, 1, 2])
    with pytest.warns(UserWarning, match="inaccurate"):
        assert problem.solve(solver=TANCUT(), time_limit=0, warm_start=True) == 6
    assert problem.status == cp.USER_LIMIT
    with pytest.raises(cp.SolverError, match="time limit"):
        problem.solve(solver=TANCUT(), time_limit=0, warm_start=False)


def test_verbose_shows_the_rounds(capsys: pytest.CaptureFixture[str]) -> None:
    x = cp.Variable()
    cp.Problem(cp.Minimize((x - 1) ** 2)).solve(solver=TANCUT(), verbose=True)
    assert "violation" in capsys.readouterr().out


def test_bounds_that_cvxpy_derives_are_not_used() -> None:
    w = cp.Variable(1)
    loss = cp.sum(cp.pos(1 - cp.multiply(np.array([-1.0, 1.0]), np.array([[-1.0], [1.0]]) @ w)))
    assert cp.Problem(cp.Minimize(loss + 0.1 * cp.sum_squares(w))).solve(solver=TANCUT()) == approx(0.1)
    x, solver = cp.Variable(2), TANCUT()
    data, _, _ = cp.Problem(cp.Minimize(cp.Variable(bounds=[2, 3]))).get_problem_data(solver)
    assert (data["lower_bounds"], data["upper_bounds"]) == ([2], [3])
    residuals = 2 * (np.array([[1.0, -1.0], [0.5, 2.0]]) @ x) - np.array([3, 4])
    assert cp.Problem(cp.Minimize(cp.norm1(residuals) + 1)).solve(solver=solver) == approx(1)


@pytest.mark.parametrize("attributes", [{"nonneg": True}, {"bounds": [0, 5]}, {"nonneg": True, "name": "x"}])
@pytest.mark.parametrize("squares", [False, True])
def test_the_value_of_a_bounded_variable_is_a_warm_start(attributes: dict[str, Any], squares: bool) -> None:
    x = cp.Variable(3, **attributes)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x) if squares else TARGET @ x), [cp.sum(x) == 4])
    for start, value in [([1, 1, 2], 6), ([4, 0, 0], 16 if squares else 12)]:
        x.value = np.array(start)
        with pytest.warns(UserWarning, match="inaccurate"):
            assert problem.solve(solver=TANCUT(), time_limit=0) == value


def test_the_last_answer_changes_no_dual() -> None:
    x, cap, price = cp.Variable(), cp.Parameter(), cp.Parameter()
    problem = cp.Problem(cp.Maximize(price * (x - 0.9)), [x <= cap])
    for cap.value, price.value in ((1, 1), (1 - 5e-7, 5)):
        problem.solve(solver=TANCUT())
    assert problem.constraints[0].dual_value == approx(5)


def test_a_row_of_parameters_may_miss_by_rounding() -> None:
    x, a = cp.Variable(2), cp.Parameter(2, value=[0.1, 0.2])
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - a)), [cp.sum(a) <= 0.3, cp.sum(x) == 1])
    assert problem.solve(solver=TANCUT()) == approx(0.245)


def test_the_name_works_and_is_no_default() -> None:
    x, scale = cp.Variable(), cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.perspective(cp.square(x), scale)), [x >= 2, scale <= 2])
    for solver in ("TANCUT", "tancut", TANCUT()):
        assert problem.solve(solver=solver) == approx(2) and problem.solver_stats.solver_name == "TANCUT"
    assert "TANCUT" in cp.installed_solvers()
    problem.solve()
    assert problem.solver_stats.solver_name != "TANCUT"
    # With no other solver for integers and cones, CVXPY goes through all that it knows.
    script = """if True:
        import sys; sys.modules.update(dict.fromkeys(["pyscipopt", "gurobipy", "cplex", "xpress", "mosek"]))
        import cvxpy as cp, tancut.cvxpy
        k = cp.Variable(2, integer=True)
        cp.Problem(cp.Minimize(cp.norm(k - 0.4))).solve()
    """
    assert "SolverError" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr


def test_the_perspective_of_an_affine_function_leaves_bounds_as_they_are() -> None:
    x, scale = cp.Variable(bounds=[1, 4]), cp.Variable(nonneg=True)
    problem = cp.Problem(cp.Minimize(cp.perspective(2 * x - 1, scale)), [scale <= 2])
    assert problem.solve(solver="TANCUT") == approx(problem.solve(solver="CLARABEL"), abs=1e-6)


def test_a_library_that_was_imported_first_learns_the_name(monkeypatch: pytest.MonkeyPatch) -> None:
    library = SimpleNamespace(INSTALLED_SOLVERS=["CLARABEL"])
    monkeypatch.setitem(sys.modules, "skfolio.optimization.convex._base", library)
    tancut.cvxpy.register()
    assert library.INSTALLED_SOLVERS == ["CLARABEL", "TANCUT"]


def test_other_solvers_options_are_mapped_or_ignored_with_a_warning() -> None:
    x = cp.Variable(3, integer=True)
    problem = cp.Problem(cp.Minimize(TARGET @ x), [cp.sum(x) == 4, x >= -5, x <= 5])
    with pytest.raises(cp.SolverError, match="time limit"):
        problem.solve(solver="TANCUT", TimeLimit=0)
    with pytest.warns(UserWarning, match="ignores max_iter, eps, tol_gap_abs"):
        assert problem.solve(solver="TANCUT", max_iter=1, eps=0.5, tol_gap_abs=9, time_limit=60, TimeLimit=0) == -12
    assert problem.solve(solver="TANCUT", Threads=0) == -12


@pytest.mark.parametrize("kind", ["cones", "squares", "bounds", "no rows"])
def test_a_problem_solved_again_gets_every_new_parameter(kind: str) -> None:
    rng = np.random.default_rng(4)
    A, b, c, weight = cp.Parameter((2, 3)), cp.Parameter(2), cp.Parameter(3), cp.Parameter(nonneg=True)
    x = cp.Variable(3, bounds=[-1 - weight, 1 + weight] if kind == "bounds" else None)
    size = cp.norm(x) if kind == "cones" else cp.sum_squares(x)
    rows = [] if kind == "no rows" else [A @ x <= b, cp.norm(x) <= 50]
    problem = cp.Problem(cp.Minimize(weight * size + c @ x + 3 * weight), rows)
    if kind == "bounds":
        problem, rows = cp.Problem(cp.Minimize(TARGET @ x)), []
    for turn in range(6):
        # Zeros at first must not be taken for the pattern.
        A.value, b.value, c.value = (rng.normal(size=p.shape) * (turn > 1) for p in (A, b, c))
        weight.value = rng.uniform(1, 2)
        value = problem.solve(solver="TANCUT")
        assert problem.solution.opt_val == approx(value, abs=1e-6)
        assert value == approx(cp.Problem(problem.objective, rows).solve(solver="CLARABEL"), rel=1e-5, abs=1e-6)
    compiled = problem.get_problem_data("TANCUT")[0]["param_prob"]
    assert bool(tancut.cvxpy.REFILLS.get(compiled)) == (kind != "bounds")


def test_the_start_of_a_second_solve_is_the_first_answer() -> None:
    x, target = cp.Variable(2), cp.Parameter(2, value=[3.0, 4.0])
    x.value = np.zeros(2)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.pos(target - x)) + 0.5 * cp.norm1(x)))
    assert problem.solve(solver="TANCUT") == approx(3.5)
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver="TANCUT", time_limit=0)
    assert problem.solution.opt_val == approx(3.5)

"""The user's own solver, from each front end. `scripts/test` installs CBC."""

import pickle
from pathlib import Path

import cvxpy as cp
import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import tancut
from tancut.cvxpy import TANCUT

NO_LICENCE = 'sh -c "echo No licence; exit 1" {model} {solution}'
pytestmark = pytest.mark.filterwarnings("ignore:`sh` failed")


def disc() -> tancut.Model:
    """The best of its integer points is (2, 5)."""
    row = tancut.QuadraticRow(np.eye(2), upper=5.5**2)
    return tancut.Model([3, 4], maximise=True, lower=0, integer=[True, True], quadratic_rows=[row])


def test_a_named_solver_with_options_and_a_folder(tmp_path: Path) -> None:
    options = {"cuts": "off", "maxNodes": 5000}
    result = tancut.solve(disc(), solver="cbc", solver_options=options, solver_search=0, keep=tmp_path)
    assert (result.status, result.objective, result.trusted) == ("optimal", 26, "cbc")
    assert result.solver_calls == len(list(tmp_path.glob("*.log"))) > 0
    assert "-cuts off -maxNodes 5000" in (tmp_path / "round-001.log").read_text()
    assert tancut.check(disc(), tmp_path / "best.sol").objective == 26
    assert pickle.loads(pickle.dumps(result)).trusted == "cbc"


def test_a_failure_is_a_status_and_a_missing_program_an_error() -> None:
    result = tancut.solve(disc(), solver_command=NO_LICENCE)
    assert (result.status, result.objective) == ("solver_failed", 26)
    assert result.warnings[0].endswith("No licence")
    with pytest.raises(ValueError, match="does not exist"):
        tancut.solve(disc(), solver="cbc", solver_path=Path("no/such/cbc"))
    with pytest.raises(ValueError, match="the solvers are gurobi"):
        tancut.solve(disc(), solver="mosek")


def test_cvxpy() -> None:
    x = cp.Variable(2, integer=True)
    problem = cp.Problem(cp.Maximize(x @ [3, 4]), [cp.norm(x) <= 5.5])
    assert problem.solve(solver=TANCUT(), outside_solver="cbc", outside_solver_path="cbc") == approx(26)
    assert problem.solver_stats.extra_stats.solver_calls == 1
    with pytest.raises(cp.SolverError, match="No licence"):
        problem.solve(solver=TANCUT(), solver_command=NO_LICENCE)


def test_pyomo(tmp_path: Path) -> None:
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(within=pyo.NonNegativeIntegers), pyo.Var(within=pyo.NonNegativeIntegers)
    m.disc = pyo.Constraint(expr=m.x**2 + m.y**2 <= 5.5**2)
    m.goal = pyo.Objective(expr=3 * m.x + 4 * m.y, sense=pyo.maximize)
    kept = tmp_path / "my rounds"
    options = {
        "outside_solver": "cbc",
        "solver_option": "cuts=off maxNodes=5000",
        "keep": str(kept),
        "solver_search": 0,
    }
    results = pyo.SolverFactory("tancut").solve(m, options=options)
    pyo.assert_optimal_termination(results)
    assert m.goal() == 26 and "on the word of cbc" in results.solver.message
    assert "-cuts off -maxNodes 5000" in (kept / "round-001.log").read_text()

    results = pyo.SolverFactory("tancut").solve(m, options={"solver_command": NO_LICENCE}, load_solutions=False)
    assert results.solver.id == 430 and "No licence" in results.solver.message

"""Pyomo's new interface."""

import io
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pytest import approx

import tancut.pyomo  # noqa: F401

LENIENT = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}


def disc() -> Any:
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(bounds=(0, 3)), pyo.Var(), pyo.Var()
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.disc = pyo.Constraint(expr=pyo.sqrt(m.x**2 + m.y**2) <= 5)
    m.bowl = pyo.Constraint(expr=m.z**2 <= 4)
    m.goal = pyo.Objective(expr=4 * m.x + 4 * m.y + m.z, sense=pyo.maximize)
    return m


def solve(m: Any, **arguments: Any) -> Any:
    return SolverFactory("tancut").solve(m, **arguments)


@pytest.mark.parametrize("labels", [False, True])
def test_values_bound_duals_and_reduced_costs(labels: bool) -> None:
    m, log = disc(), io.StringIO()
    results = solve(m, time_limit=60, rel_gap=1e-6, threads=1, tee=log, symbolic_solver_labels=labels)
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    assert (results.incumbent_objective, results.objective_bound, m.goal()) == approx((30, 30, 30))
    assert (m.dual[m.disc], m.dual[m.bowl], m.rc[m.x], m.rc[m.y]) == approx((5, 0.25, 1, 0), abs=1e-4)
    assert results.solution_loader.get_duals([m.bowl]) == {m.bowl: approx(0.25, abs=1e-4)}
    assert "clarabel" in log.getvalue() == results.solver_log


@pytest.mark.parametrize("name", ["tancut", "tancut_v2"])
def test_the_old_interface_has_both_solvers_and_their_reduced_costs(name: str) -> None:
    m, solver = disc(), pyo.SolverFactory(name)
    pyo.assert_optimal_termination(solver.solve(m))
    assert (m.rc[m.x], m.rc[m.y]) == approx((1, 0), abs=1e-4)
    assert isinstance(solver, tancut.pyomo.Tancut) == (name == "tancut_v2")


def test_an_integer_model_has_no_duals_and_loads_all_the_same() -> None:
    m = disc()
    m.y.domain = pyo.Integers
    loader = solve(m).solution_loader
    assert m.goal() == approx(30) and not m.dual and not m.rc
    with pytest.raises(util.NoDualsError):
        loader.get_duals()
    with pytest.raises(util.NoReducedCostsError):
        loader.get_reduced_costs()


def test_a_refusal_gives_its_reason_and_names_the_row() -> None:
    m = disc()
    m.ring = pyo.Constraint(expr=m.x**2 + m.z**2 >= 1)
    with pytest.raises(util.IncompatibleModelError, match="`ring`.*nonconvex"):
        solve(m)
    assert solve(m, solver_options={"nonconvex": True}).incumbent_objective == approx(30, rel=1e-4)
    m.growth = pyo.Constraint(expr=pyo.exp(m.x) <= 2)
    with pytest.raises(util.IncompatibleModelError, match="model: row `growth` uses the operator `exp`"):
        solve(m)


def test_a_variable_in_two_ordered_sets_is_refused() -> None:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 1))
    m.goal = pyo.Objective(expr=-sum(m.x.values()))
    m.first = pyo.SOSConstraint(rule=lambda m: [m.x[0], m.x[1]], sos=1)
    assert solve(m).incumbent_objective == approx(-2)
    m.second = pyo.SOSConstraint(rule=lambda m: [m.x[1], m.x[2]], sos=1)
    with pytest.raises(util.IncompatibleModelError, match="two ordered sets"):
        solve(m)


def test_endings_without_an_optimum() -> None:
    m = disc()
    m.far = pyo.Constraint(expr=m.y >= 6)
    with pytest.raises(util.NoOptimalSolutionError, match="infeasible"):
        solve(m)
    with pytest.raises(util.NoFeasibleSolutionError):
        solve(m, raise_exception_on_nonoptimal_result=False)
    assert solve(m, **LENIENT).termination_condition == TerminationCondition.provenInfeasible
    m.disc.deactivate()
    assert solve(m, **LENIENT).termination_condition == TerminationCondition.unbounded
    m.y.fix(0)
    assert solve(m, **LENIENT).termination_condition == TerminationCondition.provenInfeasible
    assert solve(pyo.ConcreteModel(), **LENIENT).termination_condition == TerminationCondition.emptyModel


def test_a_time_limit_keeps_the_starting_point() -> None:
    m = disc()
    m.x.value, m.y.value, m.z.value = 1, 2, 0
    results = solve(m, time_limit=0, raise_exception_on_nonoptimal_result=False)
    assert results.termination_condition == TerminationCondition.maxTimeLimit
    assert (results.solution_status, results.incumbent_objective) == (SolutionStatus.feasible, 12)


def test_a_member_of_a_set_counts_although_no_row_holds_it(tmp_path: Path) -> None:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 1))
    m.goal = pyo.Objective(expr=m.x[0] + 0 * m.x[1] + m.x[2], sense=pyo.maximize)
    m.adjacent = pyo.SOSConstraint(var=m.x, sos=2)
    assert solve(m, working_dir=tmp_path / "new").incumbent_objective == approx(1)
    assert (tmp_path / "new/model.nl").exists()
    m.x[1].fix(0)
    with pytest.raises(util.IncompatibleModelError, match=r"`x\[1\]` is fixed"):
        solve(m)


def test_a_changed_model_is_solved_anew() -> None:
    m, solver = disc(), SolverFactory("tancut")
    solver.solve(m)
    m.bowl.deactivate()
    m.z.fix(1)
    m.x.setub(0)
    assert solver.solve(m).incumbent_objective == approx(21) and m.bowl not in m.dual and m.rc[m.x] == approx(4)

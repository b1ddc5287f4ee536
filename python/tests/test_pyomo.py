import itertools
from typing import Any

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx


def new() -> Any:
    m = pyo.ConcreteModel()
    m.x, m.y, m.dual = pyo.Var(), pyo.Var(), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def optimum(m: Any, **arguments: Any) -> float:
    pyo.assert_optimal_termination(pyo.SolverFactory("tancut").solve(m, **arguments))
    return pyo.value(m.goal)


def ending(m: Any, **arguments: Any) -> Any:
    return pyo.SolverFactory("tancut").solve(m, load_solutions=False, **arguments).solver


@pytest.mark.parametrize("labels", [False, True])
def test_values_and_duals_of_a_maximisation_also_from_its_own_optimum(labels: bool) -> None:
    m = new()
    m.cap = pyo.Constraint(expr=m.x <= 4)
    m.disc = pyo.Constraint(expr=(m.x - 1) ** 2 + m.y**2 <= 25)
    m.goal = pyo.Objective(expr=4 * m.x + 4 * m.y, sense=pyo.maximize)
    for _ in range(2):
        m.dual.clear()
        assert optimum(m, symbolic_solver_labels=labels) == approx(32)
        assert (m.dual[m.cap], m.dual[m.disc]) == approx((1, 0.5), abs=1e-4)


def test_a_named_expression_serves_several_rows() -> None:
    m = new()
    m.miss = pyo.Expression(expr=m.x + 2 * m.y - 10)
    m.size = pyo.Expression(expr=pyo.sqrt(m.x**2 + m.y**2))
    m.small = pyo.Constraint(expr=m.size <= 5**0.5)
    m.goal = pyo.Objective(expr=m.miss**2 + 5**0.5 * m.size)
    assert optimum(m) == approx(30)


def test_the_root_of_a_variance_in_dollars() -> None:
    rng = np.random.default_rng(3)
    covariance, m = np.cov(rng.standard_normal((6, 50))) / 100, new()
    m.hold = pyo.Var(range(6))
    m.fund = pyo.Constraint(expr=sum(m.hold.values()) == 1e6)
    variance = sum(covariance[i, j] * m.hold[i] * m.hold[j] for i in range(6) for j in range(6))
    m.goal = pyo.Objective(expr=pyo.sqrt(variance))
    assert optimum(m) == approx(1e6 / np.linalg.inv(covariance).sum() ** 0.5, rel=1e-5)


def test_a_divisor_may_be_made_positive_by_a_row() -> None:
    m = new()
    m.some = pyo.Constraint(expr=2 * m.x + 2 * m.y >= 1)
    m.goal = pyo.Objective(expr=9e4 / (m.x + m.y) + m.x + m.y + (m.x - m.y) ** 2)
    assert optimum(m) == approx(600)


def test_a_distance_defined_by_an_equality() -> None:
    m = new()
    m.distance = pyo.Var()
    m.line = pyo.Constraint(expr=m.x + m.y == 0)
    m.definition = pyo.Constraint(expr=m.distance == pyo.sqrt((m.x - 3) ** 2 + (m.y - 1) ** 2))
    m.goal = pyo.Objective(expr=m.distance)
    assert optimum(m) == approx(8**0.5, rel=1e-5)


def test_an_absolute_value_held_up() -> None:
    m = new()
    m.apart = pyo.Constraint(expr=abs(m.x - m.y) >= 3)
    m.goal = pyo.Objective(expr=(m.x - 1) ** 2 + m.y**2)
    assert optimum(m) == approx(2, rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_integers_in_any_role_agree_with_enumeration(seed: int) -> None:
    rng, m = np.random.default_rng(seed), new()
    in_row, in_goal = rng.integers(0, 2, (2, 5)).tolist()
    centre, cost, tops = rng.uniform(0, 3, 5).tolist(), rng.uniform(-2, 1, 5).tolist(), rng.integers(1, 4, 5).tolist()

    def load(k: Any) -> Any:
        return sum(k[i] ** 2 if in_row[i] else 1.5 * k[i] for i in range(5))

    def goal(k: Any) -> Any:
        return sum((k[i] - centre[i]) ** 2 if in_goal[i] else cost[i] * k[i] for i in range(5))

    m.k = pyo.Var(range(5), within=pyo.Integers, bounds=lambda _, i: (0, tops[i]))
    m.limit = pyo.Constraint(expr=load(m.k) + m.x**2 <= 7.3)
    m.goal = pyo.Objective(expr=goal(m.k) + (m.y - 0.5) ** 2 - m.x)
    points = itertools.product(*(range(top + 1) for top in tops))
    best = min(goal(k) - (7.3 - load(k)) ** 0.5 for k in points if load(k) <= 7.3)
    assert optimum(m, options={"gap": 1e-6}) == approx(best, abs=1e-5)


def test_a_piecewise_component_with_its_ordered_set() -> None:
    m = new()
    m.x.bounds = (0, 3)
    m.curve = pyo.Piecewise(m.y, m.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 4, 1, 5], pw_constr_type="EQ", pw_repn="SOS2")
    m.goal = pyo.Objective(expr=m.y + 3 * (m.x - 1.2) ** 2)
    assert optimum(m) == approx(2.65, rel=1e-4)


def test_endings_and_refusals_reach_the_modeller() -> None:
    m = new()
    m.goal = pyo.Objective(expr=m.x)
    assert ending(m).termination_condition == "unbounded"
    m.disc = pyo.Constraint(expr=m.x**2 + (m.y - 9) ** 2 <= 1)
    assert ending(m, options={"time_limit": 0}).termination_condition == "maxIterations"
    assert "`colour` is not an option" in ending(m, options={"colour": "deep red"}).message
    m.far = pyo.Constraint(expr=m.x >= 2)
    assert ending(m).termination_condition == "infeasible"
    m.growth = pyo.Constraint(expr=pyo.exp(m.y) <= 2)
    refusal = ending(m, symbolic_solver_labels=True)
    assert refusal.status == "error" and "row `growth` uses the operator `exp`" in refusal.message


def test_duals_can_be_sent_back_from_an_apex() -> None:
    m = pyo.ConcreteModel()
    m.x, m.t, m.dual = pyo.Var(), pyo.Var(bounds=(0, None)), pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    m.cone, m.goal = pyo.Constraint(expr=m.x**2 <= m.t**2), pyo.Objective(expr=2 * m.t + m.x + 1)
    assert [optimum(m), optimum(m)] == approx([1, 1])


def test_a_point_that_is_not_proven_optimal_is_loaded() -> None:
    m = new()
    m.disc, m.goal = pyo.Constraint(expr=m.x**2 + m.y**2 <= 2), pyo.Objective(expr=m.x + 2 * m.y)
    results = pyo.SolverFactory("tancut").solve(m, options={"cuts": 8})
    assert results.solver.id == 480 and not pyo.check_optimal_termination(results)
    assert -1.1 * 10**0.5 < pyo.value(m.goal) < -(10**0.5)
    # The limit is the least that the left side can be.
    m = new()
    m.z = pyo.Var()
    m.disc = pyo.Constraint(expr=2 * m.x**2 + 2 * m.y**2 + m.z**2 <= 0.5)
    m.budget, m.goal = pyo.Constraint(expr=m.x + m.y + m.z == 1), pyo.Objective(expr=-m.x - 3 * m.y)
    results = pyo.SolverFactory("tancut").solve(m, options={"gap": 1e-8})
    assert results.solver.id == 420 and not pyo.check_optimal_termination(results)
    assert pyo.value(m.goal) == approx(-1, abs=1e-2)


@pytest.mark.parametrize("method", ["gdp.bigm", "gdp.hull", "gdp.binary_multiplication"])
def test_each_reformulation_of_a_disjunction_finds_the_nearest_disc(method: str) -> None:
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-9, 9)), pyo.Var(bounds=(-9, 9))
    discs = [(-3, 1, 2), (5, 4, 1), (4, -6, 1.5)]
    m.either = Disjunction(expr=[[(m.x - a) ** 2 + (m.y - b) ** 2 <= r**2] for a, b, r in discs])
    m.far = pyo.Objective(expr=(m.x - 8) ** 2 + m.y**2)
    pyo.TransformationFactory(method).apply_to(m)
    pyo.assert_optimal_termination(pyo.SolverFactory("tancut").solve(m))
    assert m.far() == pytest.approx(16, rel=1e-4)


def test_price_times_sales_reaches_its_global_optimum() -> None:
    m = new()
    m.demand = pyo.Constraint(expr=m.y <= 9000 - 40 * m.x)
    m.stock = pyo.Constraint(expr=(0, m.y, 3000))
    m.floor = pyo.Constraint(expr=m.x >= 20)
    m.goal = pyo.Objective(expr=(m.x - 35) * m.y, sense=pyo.maximize)
    assert "--nonconvex" in ending(m).message
    assert optimum(m, options={"nonconvex": True}) == approx(115 * 3000, rel=1e-4)

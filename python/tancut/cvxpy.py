"""tancut as a solver for CVXPY. After this import, `problem.solve(solver="TANCUT", time_limit=60, gap=1e-6)` works."""

from __future__ import annotations

import re
import sys
import time
import warnings
import weakref
from contextvars import ContextVar
from typing import Any

import numpy as np

try:
    import cvxpy.settings as s
    from cvxpy.atoms.affine.affine_atom import AffAtom
    from cvxpy.atoms.perspective import perspective
    from cvxpy.constraints import SOC
    from cvxpy.error import SolverError
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers import defines, utilities
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("tancut.cvxpy needs CVXPY: pip install cvxpy", name=error.name) from error

from ._arrays import Entries, Vector
from ._errors import Error
from ._model import Cone, Model
from ._parameters import Refill
from ._tasks import Result, solve

__all__ = ["TANCUT"]

# An unproven point counts as `optimal_inaccurate` only this near its bound, relatively.
NEARLY_OPTIMAL = 1e-3
START = "tancut_start"
# Keys are in lower case. The last three lines have other solvers' words for the same thing.
ALIASES = {
    **{"outside_solver": "solver", "outside_solver_path": "solver_path"},
    **dict.fromkeys(["timelimit", "time_limit_secs", "time_limit_sec", "maximumseconds", "limits/time"], "time_limit"),
    **dict.fromkeys(["mipgap", "mip_gap", "mip_rel_gap", "limits/gap"], "gap"),
    **dict.fromkeys(["threads", "max_threads"], "threads"),
}
# These steer another solver's iterations. tancut stops at a verified answer, so `tol` and `gap` mean something else.
IGNORED = re.compile(
    r"max_?it(er|ers|erations)?|iterationlimit|eps(_\w+)?|(abs|rel|feas)tol(_inacc)?|(reduced_)?tol_\w+"
    r"|(feasibility|optimality)tol|(primal|dual)_feasibility_tolerance|numerics/feastol|polish(ing)?"
)
# CVXPY replaces a variable that has bounds with a copy of the same name and shape, and no value.
ORIGINALS: weakref.WeakValueDictionary[tuple[str, tuple[int, ...]], Any] = weakref.WeakValueDictionary()
REFILLS: weakref.WeakKeyDictionary[Any, Refill | None] = weakref.WeakKeyDictionary()
# Whether the problem that CVXPY is compiling on this thread has only affine atoms.
IS_AFFINE = ContextVar("IS_AFFINE", default=False)
# Meanwhile it compiles each perspective's function as a problem of its own, and would lose that one's bounds.
HAS_PERSPECTIVE = ContextVar("HAS_PERSPECTIVE", default=False)


class TANCUT(ConicSolver):
    """Solves LPs, QPs and SOCPs, with or without integers.

    Further keyword arguments of `problem.solve` are those of `tancut.Options`. Other solvers' limits on time and gap
    are taken too, and their tolerances and limits on iterations are ignored with a warning. Afterwards
    `problem.solver_stats.extra_stats` is the `tancut.Result` of the minimisation that CVXPY made of the problem.
    CVXPY keeps `solver` and `solver_path` for itself, so those are `outside_solver` and `outside_solver_path` here.
    """

    MIP_CAPABLE = True
    SUPPORTED_CONSTRAINTS: list[Any] = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC]
    MI_SUPPORTED_CONSTRAINTS = SUPPORTED_CONSTRAINTS

    @property
    def BOUNDED_VARIABLES(self) -> bool:  # type: ignore[override]
        # For a solver that takes bounds, CVXPY 1.9 derives some for the variables that stand for its other
        # atoms, and those can be wrong.
        return IS_AFFINE.get() and not HAS_PERSPECTIVE.get()

    def name(self) -> str:
        return "TANCUT"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: dict[str, Any]) -> str:
        return "@misc{tancut, title = {tancut: tangent cuts for convex quadratic constraints}}"

    # CVXPY compiles a problem again for a solver that differs from the last, and forgets its warm start.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def can_solve(self, problem_form: Any) -> bool:
        # This is the only call that shows a solver the user's own problem.
        problem = getattr(problem_form, "_problem", None)
        atoms = [] if problem is None else problem.atoms()
        HAS_PERSPECTIVE.set(HAS_PERSPECTIVE.get() or perspective in atoms)
        IS_AFFINE.set(problem is not None and all(issubclass(atom, AffAtom) for atom in atoms))
        for variable in [] if problem is None else problem.variables():
            ORIGINALS[variable.name(), variable.shape] = variable
        return bool(super().can_solve(problem_form))

    def apply(self, problem: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        HAS_PERSPECTIVE.set(False)
        refill = REFILLS.get(problem)
        if refill:
            data, inverse_data = refill.at(problem)
        else:
            data, inverse_data = super().apply(problem)
            data[s.BOOL_IDX] = [int(index[0]) for index in problem.x.boolean_idx]
            data[s.INT_IDX] = [int(index[0]) for index in problem.x.integer_idx]
            # The gap is relative to the whole objective.
            data[s.OFFSET] = inverse_data[s.OFFSET]
        # CVXPY hands back the problem that it has formatted only when it solves that again.
        is_new = data[s.PARAM_PROB] is not problem
        if not is_new and problem not in REFILLS:
            REFILLS[problem] = Refill.checked(problem, data, inverse_data)
        data[START] = np.concatenate([value_of(variable, is_new) for variable in problem.variables])
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> tuple[Result, float]:
        cache = {} if solver_cache is None else solver_cache
        options = own_options(solver_opts)
        initial = starting_point(data[START], cache.get(self.name())) if warm_start else None
        start = time.perf_counter()
        try:
            result = solve(to_model(data), initial=initial, verbose=verbose, **options)
        except Error as error:
            raise SolverError(f"tancut refused the problem: {error}") from error
        if result.x is not None:
            cache[self.name()] = result.x
        return result, time.perf_counter() - start

    def invert(self, solution: tuple[Result, float], inverse_data: Any) -> Solution:
        result, seconds = solution
        status = status_of(result)
        statistics = {s.SOLVE_TIME: seconds, s.NUM_ITERS: result.rounds, s.EXTRA_STATS: result}
        if status not in s.SOLUTION_PRESENT:
            return failure_solution(status, statistics)
        duals = {}
        if result.duals is not None and result.cone_duals is not None:
            dims = inverse_data[self.DIMS]
            # CVXPY's multipliers are the rates of the optimum with `b`, negated.
            cones = zip(result.cone_duals, dims.soc)
            of_cones = (np.full(size, np.nan) if rates is None else rates for rates, size in cones)
            z = 0.0 - np.concatenate([result.duals[: dims.zero + dims.nonneg], *of_cones])
            for part, kind in ((z[: dims.zero], self.EQ_CONSTR), (z[dims.zero :], self.NEQ_CONSTR)):
                duals.update(utilities.get_dual_values(part, utilities.extract_dual_value, inverse_data[kind]))
        return Solution(status, result.objective, {inverse_data[self.VAR_ID]: result.x}, duals, statistics)


def own_options(given: dict[str, Any]) -> dict[str, Any]:
    """tancut's own spelling of an option wins over another solver's."""
    options, ignored = {}, [key for key in given if IGNORED.fullmatch(key.lower())]
    for key, value in given.items():
        own = ALIASES.get(key.lower(), key)
        if key not in (*ignored, "use_quad_obj") and (own == key or own not in given):
            options[own] = value
    if options.get("threads") == 0:  # Other solvers take that for their default.
        del options["threads"]
    if ignored:
        message = f"tancut ignores {', '.join(ignored)}; its own limits are tol, gap and time_limit"
        warnings.warn(message, stacklevel=2)
    return options


def to_model(data: dict[str, Any]) -> Model:
    """CVXPY minimises `x P x / 2 + c x`, with `b - A x` in the zero cone, the orthant and second-order cones."""
    c, A, b, dims = data[s.C], Entries.of(data[s.A]), data[s.B], data[ConicSolver.DIMS]
    lower, upper = (
        np.full(len(c), default) if data.get(key) is None else np.array(data[key], dtype=float)
        for key, default in ((s.LOWER_BOUNDS, -np.inf), (s.UPPER_BOUNDS, np.inf))
    )
    booleans, integer = data[s.BOOL_IDX], np.zeros(len(c), dtype=bool)
    if booleans or data[s.INT_IDX]:
        integer[booleans + data[s.INT_IDX]] = True
        lower[booleans], upper[booleans] = np.maximum(lower[booleans], 0), np.minimum(upper[booleans], 1)
    linear = dims.zero + dims.nonneg
    return Model(
        c,
        Q=Entries.of(data[s.P]).part(0, len(c), 0.5) if s.P in data else None,
        constant=float(np.asarray(data[s.OFFSET]).item()),
        lower=lower,
        upper=upper,
        integer=integer,
        A=A.part(0, linear),
        row_lower=np.concatenate([b[: dims.zero], np.full(dims.nonneg, -np.inf)]),
        row_upper=b[:linear],
        cones=[Cone(A.part(linear, len(b), -1.0), b[linear:], sizes=dims.soc)] if dims.soc else [],
    )


def value_of(variable: Any, is_new: bool) -> Vector:
    """NaN if it has none. CVXPY's own variables keep the values that they had when it compiled the problem."""
    original = ORIGINALS.get((variable.name(), variable.shape))
    value = variable.value if is_new or original is not None else None
    if value is None and original is not None:
        value = original.value
    return np.full(variable.size, np.nan) if value is None else np.ravel(value, "F")


def starting_point(given: Vector, last: Vector | None) -> Vector | None:
    """The variables' own values, which are NaN where they have none, and else those of the last solve."""
    if last is None or last.shape != given.shape:
        if not np.isfinite(given).any():
            return None
        last = np.zeros_like(given)
    return np.where(np.isfinite(given), given, last)


def status_of(result: Result) -> str:
    proven = {"optimal": s.OPTIMAL, "infeasible": s.INFEASIBLE, "unbounded": s.UNBOUNDED}
    if result.status in proven:
        return proven[result.status]
    if result.status == "time_limit":
        if result.x is None:
            raise SolverError("tancut reached its time limit before it found a feasible point")
        return s.USER_LIMIT
    if result.status == "numerical_trouble" and result.objective is not None and result.bound is not None:
        if result.objective - result.bound <= NEARLY_OPTIMAL * abs(result.objective):
            return s.OPTIMAL_INACCURATE
    raise SolverError("; ".join([f"tancut verified no optimum: the status is {result.status}", *result.warnings]))


def register() -> None:
    """CVXPY looks names up in its map, but picks its defaults from `INSTALLED_SOLVERS`, which is left alone."""
    solver = TANCUT()
    defines.SOLVER_MAP_CONIC[solver.name()] = solver
    # skfolio copies the installed names when it is imported, which may have happened already.
    copied = getattr(sys.modules.get("skfolio.optimization.convex._base"), "INSTALLED_SOLVERS", None)
    if isinstance(copied, list) and solver.name() not in copied:
        copied.append(solver.name())


register()

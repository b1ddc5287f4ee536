"""tancut as a solver of Pyomo's new interface, `pyomo.contrib.solver`. It runs in this process.

After this import, that interface's `SolverFactory("tancut")` gives it. In `pyomo.environ` it is `"tancut_v2"`, and
`"tancut"` stays the command that speaks AMPL's protocol.
"""

from __future__ import annotations

import datetime
import io
import logging
import math
import os
import tempfile
import time
from collections.abc import Iterable, Sequence
from typing import Any

try:
    from pyomo.common.collections import ComponentMap, ComponentSet
    from pyomo.common.errors import InfeasibleConstraintException
    from pyomo.contrib.solver.common import util
    from pyomo.contrib.solver.common.base import Availability, SolverBase
    from pyomo.contrib.solver.common.config import BranchAndBoundConfig
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
    from pyomo.contrib.solver.common.solution_loader import NoSolutionSolutionLoader, SolutionLoader
    from pyomo.core import Constraint, SOSConstraint
    from pyomo.core.staleflag import StaleFlagManager
    from pyomo.repn.plugins.nl_writer import NLWriter
except ImportError as error:
    raise ImportError("tancut.pyomo needs a recent Pyomo: pip install 'pyomo>=6.11'", name=error.name) from error

from ._errors import Error, ReadError
from ._model import read
from ._native import __version__
from ._tasks import Log, Result, solve_with

__all__ = ["Tancut"]

logger = logging.getLogger("pyomo.contrib.solver")
LONGEST_NAME = 255
ENDINGS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "time_limit": TerminationCondition.maxTimeLimit,
    "solver_failed": TerminationCondition.error,
}


@SolverFactory.register("tancut", legacy_name="tancut_v2", doc="Convex quadratic constraints by tangent cuts")
class Tancut(SolverBase):
    """Takes `time_limit`, `rel_gap` and `threads`, and in `solver_options` the keys of `tancut.Options`.

    A model that tancut refuses raises `IncompatibleModelError`, with the reason. `results.extra_info.result` is the
    `tancut.Result`.
    """

    CONFIG = BranchAndBoundConfig()
    # Messages name the user's rows.
    CONFIG.get("symbolic_solver_labels").set_default_value(True)
    CONFIG.symbolic_solver_labels = True

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split("-")[0].split("."))

    def solve(self, model: Any, **keywords: Any) -> Results:
        start, results = time.perf_counter(), Results()
        results.timing_info.start_timestamp = datetime.datetime.now(datetime.timezone.utc)
        config = results.solver_config = self.config(value=keywords, preserve_implicit=True)
        results.solver_name, results.solver_version = self.name, self.version()
        StaleFlagManager.mark_all_as_stale()
        with tempfile.TemporaryDirectory() as scratch:
            reason = run(model, config, config.working_dir or scratch, results)
        if results.solution_loader is None:
            results.solution_loader = NoSolutionSolutionLoader(model, reason)
        if config.raise_exception_on_nonoptimal_result and results.solution_status != SolutionStatus.optimal:
            raise util.NoOptimalSolutionError(f"{reason}\n{util.NoOptimalSolutionError.default_message}")
        if config.load_solutions:
            if results.solution_status not in (SolutionStatus.optimal, SolutionStatus.feasible):
                raise util.NoFeasibleSolutionError(f"{reason}\n{util.NoFeasibleSolutionError.default_message}")
            results.solution_loader.load_solution()
        results.timing_info.wall_time = time.perf_counter() - start
        return results


def run(model: Any, config: Any, folder: str, results: Results) -> str:
    """Fills in the results, and returns how the solve ended, in words."""
    start, objective = time.perf_counter(), util.get_objective(model)
    os.makedirs(folder, exist_ok=True)
    path = os.path.join(folder, "model.nl")
    try:
        written = write(model, path, config.symbolic_solver_labels)
    except InfeasibleConstraintException as error:
        results.termination_condition = TerminationCondition.provenInfeasible
        return str(error)
    if not written.variables:
        results.termination_condition = TerminationCondition.emptyModel
        return "the model has no variable in a constraint or in the objective"
    log = io.StringIO()
    try:
        problem = read(path)
        options = options_of(config, time.perf_counter() - start)
        result = solve_with(problem, options, None, Log([log, *config.tee]))
    except Error as error:
        # The file is no file of the user's, so the place in it would not help.
        reason = (
            str(error).removeprefix(path).lstrip(":0123456789 ").splitlines()[0]
            if isinstance(error, ReadError)
            else error
        )
        raise util.IncompatibleModelError(f"tancut refused the model: {reason}") from error
    results.solver_log, results.extra_info.result = log.getvalue(), result
    results.termination_condition = ENDINGS.get(result.status, TerminationCondition.unknown)
    if objective is not None:
        results.objective_bound = result.bound
    if result.x is not None:
        results.solution_loader = Loader(model, written, result)
        results.solution_status = {"optimal": SolutionStatus.optimal, "relaxed": SolutionStatus.infeasible}.get(
            result.status, SolutionStatus.feasible
        )
        if objective is not None and result.status != "relaxed":
            results.incumbent_objective = result.objective
    return "; ".join([f"tancut's status is {result.status}", *result.warnings])


def members_of_sets(model: Any) -> list[Any]:
    """Pyomo's writer would leave a variable out of all its sets but one, and fails on one that is fixed."""
    members = ComponentSet()
    for ordered in model.component_data_objects(SOSConstraint, active=True):
        for variable in ordered.get_variables():
            if variable.fixed or variable in members:
                fault = "is fixed" if variable.fixed else "is in two ordered sets"
                raise util.IncompatibleModelError(
                    f"tancut refused the model: `{variable.name}` {fault}; give `{ordered.name}` a copy of it"
                )
            members.add(variable)
    return list(members)


def write(model: Any, path: str, with_labels: bool) -> Any:
    stem = path.removesuffix(".nl")
    with open(path, "w", encoding="utf-8", newline="\n") as file:
        # Pyomo's presolve would change the dual values, and tancut scales the model itself.
        # A member of a set that is in no row would be left out too, unless it is asked for.
        members = members_of_sets(model)
        written = NLWriter().write(
            model, file, linear_presolve=False, scale_model=False, export_nonlinear_variables=members
        )
    for ending, parts, letter in ((".row", written.constraints, "c"), (".col", written.variables, "x")):
        names = [f"{letter}{place}" for place in range(len(parts))]
        if with_labels:
            labels = [" ".join(part.name.split())[:LONGEST_NAME] for part in parts]
            names = labels if all(labels) and len(set(labels)) == len(labels) else names
        with open(stem + ending, "w", encoding="utf-8", errors="replace") as file:
            file.writelines(f"{name}\n" for name in names)
        if ending == ".row":
            written.row_labels = names
    return written


def options_of(config: Any, seconds_spent: float) -> dict[str, Any]:
    if config.abs_gap is not None:
        logger.warning("tancut ignores abs_gap; its gap is relative, as rel_gap is")
    seconds = None if config.time_limit is None else max(config.time_limit - seconds_spent, 0.0)
    options = {"time_limit": seconds, "gap": config.rel_gap, "threads": config.threads}
    return options | config.solver_options.value()


class Loader(SolutionLoader):
    """A dual value or a reduced cost that is not known is left out, and raises an error if it is asked for."""

    def __init__(self, model: Any, written: Any, result: Result) -> None:
        self._pyomo_model, self._written, self._result = model, written, result

    def get_number_of_solutions(self) -> int:
        return 1

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        values = ComponentMap(zip(self._written.variables, listed(self._result.x)))
        if vars_to_load is None:
            return values
        return ComponentMap((variable, values.get(variable, variable.value)) for variable in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        if self._result.duals is None:
            raise util.NoDualsError("only the optimum of a continuous, convex model has dual values")
        by_name = dict(zip(self._result.row_names, listed(self._result.duals)))
        # The writer leaves out the rows that hold no variable.
        duals = dict.fromkeys(self._pyomo_model.component_data_objects(Constraint, active=True), 0.0)
        for row, name in zip(self._written.constraints, self._written.row_labels):
            duals[row] = by_name.get(name, math.nan)
        return dict(known(duals, cons_to_load, util.NoDualsError, "dual value"))

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._result.reduced_costs is None:
            raise util.NoReducedCostsError("only the optimum of a continuous, convex model has reduced costs")
        rates = ComponentMap(zip(self._written.variables, listed(self._result.reduced_costs)))
        return ComponentMap(known(rates, vars_to_load, util.NoReducedCostsError, "reduced cost"))

    def load_import_suffixes(self) -> None:
        if self._result.duals is None:
            self._collect_and_clear_import_suffixes()
        else:
            super().load_import_suffixes()


def listed(values: Any) -> list[float]:
    return [] if values is None else values.tolist()


def known(rates: Any, wanted: Sequence[Any] | None, error: type[Exception], what: str) -> Iterable[tuple[Any, float]]:
    for part in rates if wanted is None else wanted:
        rate = rates.get(part, math.nan)
        if not math.isnan(rate):
            yield part, rate
        elif wanted is None:
            logger.warning(f"tancut knows no {what} for `{part.name}`")
        else:
            raise error(f"tancut knows no {what} for `{part.name}`")

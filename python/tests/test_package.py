import doctest
import json
import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from pytest import approx

import tancut


def disc(radius: float = 5, **more: Any) -> tancut.Model:
    rows = [tancut.QuadraticRow(np.eye(2), upper=radius**2)]
    return tancut.Model([3, 4], maximise=True, quadratic_rows=rows, **more)


def endless() -> tancut.Model:
    """A market split problem, far too large for any branching to finish."""
    weights = np.random.default_rng(0).integers(0, 100, (8, 70))
    halves = weights.sum(axis=1) // 2
    return tancut.Model(np.zeros(70), lower=0, upper=1, integer=True, A=weights, row_lower=halves, row_upper=halves)


def solved(radius: float) -> tancut.Result:
    return tancut.solve(disc(radius))


def test_a_solve_gives_the_point_the_bound_and_the_duals() -> None:
    result = tancut.solve(disc(constant=7, variable_names=["x", "y"], row_names=["disc"]))
    assert result.status == "optimal"
    assert (result.objective, result.bound) == approx((32, 32)) and result.gap <= 1e-4 and result.nodes == 0
    assert result.values == approx({"x": 3, "y": 4}, abs=1e-4)
    assert result.duals == approx([0.5], abs=1e-4)


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, list, scipy.sparse.csc_matrix, scipy.sparse.lil_array])
def test_least_squares_in_any_kind_of_matrix(form: Any) -> None:
    rng = np.random.default_rng(1)
    A, b = rng.standard_normal((12, 4)), rng.standard_normal(12)
    model = tancut.Model(-2 * b @ A, Q=form(A.T @ A), constant=b @ b, A=form(np.eye(4, dtype=int)), row_lower=0)
    x, residual = scipy.optimize.nnls(A, b)
    result = tancut.solve(model)
    assert result.objective == approx(residual**2) and result.x == approx(x, abs=1e-5)


def test_cones_and_integers() -> None:
    product = tancut.Cone([[1, 0], [0, 1], [0, 0]], [0, 0, 10**0.5], rotated=True)
    assert tancut.solve(tancut.Model([1, 1], cones=[product])).objective == approx(2 * 5**0.5)
    assert tancut.solve(tancut.Model([1, 1.1], cones=[product], integer=[True, False])).x == approx([2, 2.5], rel=1e-4)
    paraboloid = tancut.QuadraticRow([[1, 0], [0, 0]], a=[0, -1], upper=0)
    assert tancut.solve(tancut.Model([-2, 1], quadratic_rows=[paraboloid])).objective == approx(-1)


def test_no_answer_is_a_status() -> None:
    assert tancut.solve(disc(lower=4)).status == "infeasible"
    result = tancut.solve(tancut.Model([1]))
    assert (result.status, result.x, result.values) == ("unbounded", None, {})
    assert tancut.solve(endless(), time_limit=0.05).status == "time_limit"


def test_converted_arrays_go_to_another_solver_and_its_answer_is_checked() -> None:
    model = disc(5.5, integer=[True, False])
    conversion = tancut.convert(model, linear=True)
    assert conversion.report["rows"][0]["kind"] == "ellipsoid" and "ellipsoid" in str(conversion)
    arrays = conversion.model.to_arrays()
    rows, bounds = (arrays.A, arrays.row_lower, arrays.row_upper), (arrays.lower, arrays.upper)
    x = scipy.optimize.milp(-arrays.c, constraints=rows, bounds=bounds, integrality=arrays.integer).x
    verdict = tancut.check(model, x[:2], tol=1e-5)
    assert verdict.feasible and verdict.objective == approx(9 + 4 * 21.25**0.5, rel=1e-5)
    assert tancut.solve(tancut.Model(**asdict(arrays))).objective == approx(verdict.objective, rel=1e-4)
    with pytest.raises(tancut.UnsupportedError, match="convert"):
        model.to_arrays()


def test_a_point_that_misses_is_repaired_with_its_integers() -> None:
    model = disc(integer=[True, False])
    assert not tancut.check(model, [4, 3.1]).feasible
    assert tancut.repair(model, {"x0": 4, "x1": 3.1}).x == approx([4, 3], rel=1e-5)


@pytest.mark.parametrize("tol", [0, 1e-12, 1e-9, 1e-6])
def test_check_agrees_with_the_command_on_rounded_digits(root: Path, tol: float) -> None:
    model = root / "fixtures/solutions/rounded.lp"
    for solution in sorted(set(model.parent.glob("rounded.*")) - {model}):
        run = subprocess.run(["tancut", "check", model, solution, f"--tol={tol}", "--json"], capture_output=True)
        with warnings.catch_warnings(record=True) as issued:
            warnings.simplefilter("always")
            verdict = asdict(tancut.check(model, solution, tol=tol))
        assert verdict == {key: json.loads(run.stdout)[key] for key in verdict}, solution
        assert [str(warning.message) for warning in issued] == verdict["warnings"]


def test_only_a_file_gets_an_allowance_for_its_digits(root: Path) -> None:
    model = tancut.read(root / "fixtures/solutions/rounded.lp")
    with pytest.warns(tancut.ModelWarning, match="rounds its values"):
        assert tancut.check(model, root / "fixtures/solutions/rounded.glpk-table.sol").feasible
    assert not tancut.check(model, [874.198, 360.37, 3.5, 0]).feasible
    with pytest.raises(ValueError, match="from 0 up"):
        tancut.check(model, [0, 0, 0, 0], tol=-1)


def test_files_go_through_every_function(root: Path, tmp_path: Path) -> None:
    source = root / "fixtures/portfolio.lp"
    result = tancut.solve(str(source))
    assert tancut.inspect(source)["size"]["variables"] == len(result.x)
    tancut.convert(source, tmp_path / "cuts.lp.gz", linear=True)
    assert tancut.check(source, tancut.solve(tmp_path / "cuts.lp.gz").values, tol=1e-5).feasible
    subprocess.run(["tancut", "solve", source, "--solution", tmp_path / "a.sol"], check=True)
    assert tancut.check(source, tmp_path / "a.sol").objective == approx(result.objective)
    assert disc(variable_names=["x[1]", "y"]).write(tmp_path / "disc", "lp") == {"x[1]": "x(1)"}
    assert tancut.read(tmp_path / "disc").variable_names == ("x(1)", "y")


def test_an_nl_file_shows_only_its_own_variables(root: Path) -> None:
    model = tancut.read(root / "fixtures/nl/depot.nl")
    result = tancut.solve(model)
    assert (len(result.x), len(result.duals)) == (3, 3) and result.values["stock"] == approx(500, rel=1e-3)
    assert tancut.check(model, [3, 1, 100]).violations == [tancut.Violation("road", "row", approx(4 / 3), 4)]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"c": [[1, 2]]}, "c must have one dimension"),
        ({"c": [1, np.nan]}, "entry 1 of the costs is NaN"),
        ({"lower": [0, 0, 0]}, r"lower must have the shape \(2,\)"),
        ({"upper": [1, None]}, "NaN"),
        ({"integer": [0, 2]}, "true or false"),
        ({"Q": np.eye(3)}, r"Q must have the shape \(2, 2\)"),
        ({"A": np.eye(2)}, "row_lower or row_upper"),
        ({"A": [[1, np.inf]], "row_upper": 1}, r"\(0, 1\) is inf"),
        ({"cones": [tancut.Cone(np.eye(2), sizes=[3])]}, "members is 3, and must be 2"),
        ({"variable_names": ["x", "x"]}, "twice"),
    ],
)
def test_bad_arrays_are_value_errors(arguments: dict[str, Any], words: str) -> None:
    with pytest.raises(ValueError, match=words):
        tancut.Model(**{"c": [1, 1], **arguments})


def test_other_faults_are_ordinary_exceptions(tmp_path: Path) -> None:
    (tmp_path / "bad.lp").write_text("min\n x\nst\n x <= y\nend\n")
    for call, kind, words in [
        (lambda: tancut.read(tmp_path / "none.lp"), FileNotFoundError, "none.lp"),
        (lambda: tancut.read(tmp_path / "bad.lp"), tancut.ReadError, "bad.lp:4:7"),
        (lambda: disc().write(tmp_path / "none/a.lp"), FileNotFoundError, "a.lp"),
        (lambda: tancut.Model([1j]), TypeError, "real"),
        (lambda: tancut.solve([1, 2]), TypeError, "Model"),
        (lambda: tancut.solve(disc(), colour=1), TypeError, "colour"),
        (lambda: tancut.solve(disc(), gap="wide"), TypeError, "gap"),
        (lambda: tancut.solve(disc(), gap=-1), ValueError, "gap"),
        (lambda: tancut.solve(disc(), engine="steam"), ValueError, "highs"),
        (lambda: tancut.check(disc(), [1]), ValueError, "2 finite numbers"),
    ]:
        with pytest.raises(kind, match=words):
            call()
    with pytest.raises(tancut.NonconvexError) as caught:
        tancut.solve(tancut.Model([1, 1], quadratic_rows=[tancut.QuadraticRow(np.eye(2), lower=1)]))
    assert pickle.loads(pickle.dumps(caught.value)).row == "c0"


def test_warnings_point_at_the_callers_line(tmp_path: Path) -> None:
    (tmp_path / "a.lp").write_text("min\n x\nst\n x + 3 >= 8\nend\n")
    with pytest.warns(tancut.ModelWarning, match="right side") as caught:
        tancut.solve(tmp_path / "a.lp")
    assert caught[0].filename == __file__


def test_a_rounded_matrix_is_taken_on_request() -> None:
    model = tancut.Model([-1, -1], quadratic_rows=[tancut.QuadraticRow([[1, 1.001], [1.001, 1]], upper=1)])
    with pytest.raises(tancut.NonconvexError):
        tancut.solve(model)
    with pytest.warns(tancut.ModelWarning, match="made convex"):
        assert tancut.solve(model, convexify=True).objective == approx(-1, rel=2e-3)


def test_a_scale_may_name_its_row() -> None:
    model = tancut.Model([-2, 1], quadratic_rows=[tancut.QuadraticRow([[1, 0], [0, 0]], a=[0, -1], upper=0)])
    low, high = tancut.convert(model, scale={"c0": 1e9}).report["rows"][0]["range"]
    assert 1 < low < 1e9 < high


def test_verbose_prints_through_python(capsys: pytest.CaptureFixture[str]) -> None:
    rounds = tancut.solve(disc(), verbose=True).rounds
    assert len(capsys.readouterr().out.splitlines()) == 1 + rounds


def test_another_thread_runs_during_a_solve_and_its_ctrl_c_stops_it() -> None:
    model, solve = endless(), tancut.solve
    # A shell starts a background job with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        solve(model)
    assert solved(1).objective == approx(5)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_solves_run_in_threads_and_in_forked_processes() -> None:
    with ThreadPoolExecutor(4) as threads:
        results = threads.map(lambda radius: tancut.solve(disc(radius, integer=True)), [5, 10, 15, 20])
        assert [result.objective for result in results] == approx([25, 50, 75, 100])
    with multiprocessing.get_context("fork").Pool(2) as processes:
        results = processes.map_async(solved, [1, 2]).get(timeout=300)
        assert [result.objective for result in results] == approx([5, 10])


def test_the_command_has_its_exit_codes_and_needs_no_numpy() -> None:
    watched = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    run = subprocess.run(["tancut", "-v"], capture_output=True, text=True, env=watched)
    assert run.stdout == f"tancut {tancut.__version__}\n" and "tancut" in run.stderr and "numpy" not in run.stderr
    assert subprocess.run([sys.executable, "-m", "tancut", "solve", "none.lp"]).returncode == 2


def test_the_packages_own_example_runs_and_every_public_name_exists() -> None:
    assert doctest.testmod(tancut) == (0, 4)
    assert all(hasattr(tancut, name) for name in tancut.__all__)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/ampl.md", "docs/guide.md"])
def test_the_manuals_examples_run(page: str, root: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    (tmp_path / "fixtures").symlink_to(root / "fixtures")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (root / page).read_text(), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})


def test_ctrl_c_ends_the_command_with_its_answer_and_no_traceback(tmp_path: Path) -> None:
    endless().write(tmp_path / "split.lp")
    with subprocess.Popen(
        ["tancut", "solve", str(tmp_path / "split.lp"), "-v"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as command:
        assert "seconds" in command.stderr.readline()
        command.send_signal(signal.SIGINT)
        out, err = command.communicate()
    assert command.returncode == 1 and "time_limit" in out and "KeyboardInterrupt" not in err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
@pytest.mark.parametrize(
    "call",
    [
        "tancut.convert(ball, cuts=3_000_000).model",
        "tancut.solve(ball, cuts=390_000)",
        "tancut.Model(np.zeros(40_000_000))",
        "open(path, 'wb').truncate(3 << 30); tancut.read(path)",
    ],
)
def test_work_that_cannot_fit_is_a_memory_error(call: str, tmp_path: Path) -> None:
    script = f"""
import resource, sys, numpy as np, tancut
path, ball = sys.argv[1], tancut.Model(np.ones(50), quadratic_rows=[tancut.QuadraticRow(np.eye(50), upper=1)])
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
try:
    {call}
except MemoryError as error:
    print(isinstance(error, tancut.Error))
"""
    few_threads = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "RAYON_NUM_THREADS": "2"}
    run = subprocess.run([sys.executable, "-c", script, tmp_path / "big.lp"], capture_output=True, env=few_threads)
    assert (run.returncode, run.stdout.strip()) == (0, b"True"), run.stderr


def test_a_rescaled_conversion_is_undone_by_name_and_by_place() -> None:
    tiny = tancut.QuadraticRow(np.eye(2), upper=25e-16)
    model = tancut.Model([3, 4], maximise=True, quadratic_rows=[tiny])
    conversion = tancut.convert(model, linear=True, rescale=True)
    arrays = conversion.model.to_arrays()
    rows, bounds = (arrays.A, arrays.row_lower, arrays.row_upper), (arrays.lower, arrays.upper)
    x = scipy.optimize.milp(-arrays.c, constraints=rows, bounds=bounds).x
    for point in (conversion.original_point(x), dict(zip(conversion.model.variable_names, x))):
        verdict = tancut.check(model, point)
        assert verdict.feasible and verdict.objective == approx(25e-8, rel=1e-5, abs=0)
    assert not tancut.check(model, [4e-8, 4e-8]).feasible


def test_a_conversion_can_keep_only_the_objective() -> None:
    small, usual = (tancut.convert(disc(5), objective_tol=tol).report for tol in (1e-4, None))
    assert small["is_objective_proven"] and small["added_rows"] < usual["added_rows"] / 2


def test_a_nonconvex_model_is_solved_converted_and_repaired() -> None:
    area = tancut.QuadraticRow([[0, 1], [0, 0]], upper=1)
    model = tancut.Model([1, 1], maximise=True, lower=0, upper=[5, 3], quadratic_rows=[area])
    with pytest.raises(tancut.NonconvexError):
        tancut.solve(model)
    assert tancut.solve(model, nonconvex=True).objective == pytest.approx(5.2, rel=1e-4)
    assert tancut.inspect(model, nonconvex=True)["products"][0]["ranges"] == [[0, 5], [0, 3]]
    conversion = tancut.convert(model, nonconvex=True, depth=4, all_points=True)
    assert conversion.report["products"][0]["error"] == 15 / 64
    relaxed = tancut.solve(conversion.model)
    repaired = tancut.repair(model, conversion.original_point(relaxed.x), nonconvex=True)
    assert repaired.status in ("feasible", "optimal") and repaired.objective == pytest.approx(5.2)
    assert relaxed.objective >= 5.2 - 1e-9

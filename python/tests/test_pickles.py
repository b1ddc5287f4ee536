import copy
import pickle
import warnings
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import tancut

# `fixtures/pickles/version_1.pickle` holds these models, as the first version of the format wrote them.
FILES = ["formats/general.gurobi.lp", "formats/logic.cplex.lp", "formats/cones.cbf", "nl/depot.nl", "nl/pieces.nl"]


def written(model: tancut.Model, path: Path) -> tuple[object, ...]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model.write(path)
    return path.read_text(), model.variable_names, model.row_names, tancut.inspect(model)


@pytest.mark.filterwarnings("ignore::tancut.ModelWarning")
def test_new_and_stored_pickles_hold_the_whole_model(root: Path, tmp_path: Path) -> None:
    stored = pickle.loads((root / "fixtures/pickles/version_1.pickle").read_bytes())
    for name in FILES:
        model = tancut.read(root / "fixtures" / name)
        for other in (pickle.loads(pickle.dumps(model)), stored[name]):
            assert written(other, tmp_path / "a.lp") == written(model, tmp_path / "b.lp")
            assert other.__getstate__() == model.__getstate__()


def test_a_copy_solves_alike_and_damage_is_refused() -> None:
    model = tancut.Model(
        [4, 4], maximise=True, upper=[3, np.inf], cones=[tancut.Cone([[0, 0], [1, 0], [0, 1]], [5, 0, 0])]
    )
    result = tancut.solve(copy.deepcopy(model))
    assert result.objective == approx(28) and result.reduced_costs == approx([1, 0], abs=1e-4)
    state = model.__getstate__()
    for damaged in (b"", state[:-1], state[:40] + bytes([state[40] ^ 1]) + state[41:]):
        with pytest.raises(tancut.ReadError, match="damaged"):
            model.__setstate__(damaged)
    with pytest.raises(tancut.ReadError, match="later tancut"):
        model.__setstate__(state.replace(b"\n\x01", b"\n\x02", 1))

"""The tests run on the installed wheel, and on the `tancut` command that it provides."""

import os
import sysconfig
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def command_on_path(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)


@pytest.fixture
def root() -> Path:
    return Path(__file__).parents[2]

"""Exceptions. Bad arguments raise `ValueError` or `TypeError`, and files that cannot be opened `OSError`."""

from __future__ import annotations


class Error(Exception):
    """A model was refused."""


class ReadError(Error, ValueError):
    """A file breaks its format, or holds what a model cannot. The message gives the place."""


class UnsupportedError(Error, ValueError):
    """The method or engine cannot take the model, or the work would pass a stated limit."""


class OutOfMemoryError(UnsupportedError, ReadError, MemoryError):
    """The work was not begun, because it would need more memory than the process may use."""


class NonconvexError(Error, ValueError):
    """The row named `row`, or the objective if that is None, has no convex form."""

    def __init__(self, message: str, row: str | None = None) -> None:
        super().__init__(message)
        self.row = row


class ModelWarning(UserWarning):
    """An assumption that was made about a model, or a reason for caution."""

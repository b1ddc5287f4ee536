"""A model with integers, products and logic, in units near one, and its LP file in any others."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Function:
    """`|factor x + shift|^2 + x products x + linear x + constant`. If convex, each product's row is an integer's."""

    factor: Array
    shift: Array
    products: Array
    linear: Array
    constant: float = 0.0

    @staticmethod
    def of(linear: Array, constant: float = 0.0) -> "Function":
        n = len(linear)
        return Function(np.zeros((0, n)), np.zeros(0), np.zeros((n, n)), linear, constant)

    def at(self, x: Array) -> float:
        squares = np.sum((self.factor @ x + self.shift) ** 2)
        return float(squares + x @ self.products @ x + self.linear @ x + self.constant)


@dataclass
class Row:
    """`function <= 0`, or `= 0`; or with `sides`, `function <= x[p] x[q]` on nonnegative variables."""

    function: Function
    is_equality: bool = False
    sides: tuple[int, int] | None = None
    # It applies only while this binary has this value.
    when: tuple[int, int] | None = None


@dataclass
class Model:
    lower: Array
    upper: Array
    # The first variables.
    integers: int
    objective: Function
    rows: list[Row] = field(default_factory=list)
    semi_continuous: list[int] = field(default_factory=list)
    # The order and the members of each set.
    sets: list[tuple[int, list[int]]] = field(default_factory=list)
    # ABS, MIN or MAX, the result and the arguments.
    general: list[tuple[str, int, list[int]]] = field(default_factory=list)

    def add_variables(self, count: int) -> None:
        """They are nonnegative, and in no function yet."""
        self.lower, self.upper = np.append(self.lower, [0] * count), np.append(self.upper, [np.inf] * count)
        for function in [self.objective, *(row.function for row in self.rows)]:
            function.factor = np.pad(function.factor, ((0, 0), (0, count)))
            function.products = np.pad(function.products, (0, count))
            function.linear = np.pad(function.linear, (0, count))

    def miss(self, x: Array) -> float:
        """The worst violation, relative to the size of the point."""
        outside = np.maximum(self.lower - x, x - self.upper)
        outside[self.semi_continuous] = np.minimum(outside, abs(x))[self.semi_continuous]
        misses = [*outside, *abs(x - x.round())[: self.integers]]
        size = max(1.0, float(abs(x).max()))
        for row in self.rows:
            if row.when is None or round(x[row.when[0]]) == row.when[1]:
                excess = row.function.at(x) - (x[row.sides[0]] * x[row.sides[1]] if row.sides else 0)
                misses.append((abs(excess) if row.is_equality else excess) / (10 * size))
        for order, members in self.sets:
            sizes = abs(x[members])
            misses.append(min(sizes.sum() - sizes[i : i + order].sum() for i in range(len(members))))
        for name, result, arguments in self.general:
            value = {"ABS": abs(x[arguments[0]]), "MIN": x[arguments].min(), "MAX": x[arguments].max()}[name]
            misses.append(abs(x[result] - value))
        return float(max(misses)) / size


@dataclass
class Units:
    """The file's variables are `variables * x`, and its rows and objective are multiplied by these."""

    variables: Array
    rows: Array
    objective: float

    @staticmethod
    def plain(model: Model) -> "Units":
        return Units(np.ones(len(model.lower)), np.ones(len(model.rows)), 1.0)


def expression(function: Function, sides: tuple[int, int] | None, unit: Array, weight: float, halved: bool) -> str:
    """Multiplied out, as a modelling tool writes it, without its constant."""
    matrix = function.factor.T @ function.factor + function.products
    if sides:
        matrix[sides] -= 1
    matrix = (np.triu(matrix) + np.tril(matrix, -1).T) * weight * (2 if halved else 1) / np.outer(unit, unit)
    linear = (function.linear + 2 * function.shift @ function.factor) * weight / unit
    text = " ".join(f"{value:+.17g} x{j}" for j, value in enumerate(linear) if value or halved) or "0 x0"
    products = " ".join(f"{matrix[i, j]:+.17g} x{i} * x{j}" for i, j in zip(*matrix.nonzero(), strict=True))
    return f"{text} + [ {products} ]{' / 2' if halved else ''}" if products else text


def lp_text(model: Model, units: Units) -> str:
    def constant(function: Function) -> float:
        return float(function.constant + function.shift @ function.shift)

    unit, factor = units.variables, units.objective
    objective = f"{expression(model.objective, None, unit, factor, True)} {factor * constant(model.objective):+.17g}"
    lines = ["Minimize" if factor > 0 else "Maximize", f" obj: {objective}", "Subject To"]
    for index, (row, weight) in enumerate(zip(model.rows, units.rows, strict=True)):
        condition = f"x{row.when[0]} = {row.when[1]} -> " if row.when else ""
        relation = "=" if row.is_equality else "<=" if weight > 0 else ">="
        left = expression(row.function, row.sides, unit, weight, False)
        lines.append(f" r{index}: {condition}{left} {relation} {-weight * constant(row.function):.17g}")
    lines.append("Bounds")
    lines += [f" {model.lower[j] * u:.17g} <= x{j} <= {model.upper[j] * u:+.17g}" for j, u in enumerate(unit)]
    binaries = [j for j in range(model.integers) if (model.lower[j], model.upper[j]) == (0, 1)]
    generals = [j for j in range(model.integers) if j not in binaries]
    for title, members in (("Binaries", binaries), ("Generals", generals), ("Semi-continuous", model.semi_continuous)):
        lines += [title, *(f" x{j}" for j in members)] if members else []
    lines += ["SOS"] if model.sets else []
    for index, (order, members) in enumerate(model.sets):
        lines.append(f" s{index}: S{order} :: " + " ".join(f"x{j}:{place + 1}" for place, j in enumerate(members)))
    lines += ["General Constraints"] if model.general else []
    for index, (name, result, arguments) in enumerate(model.general):
        lines.append(f" g{index}: x{result} = {name} ( {' , '.join(f'x{j}' for j in arguments)} )")
    return "\n".join([*lines, "End", ""])

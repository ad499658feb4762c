"""Spreadsheet formulas that also know their value, so that each cell is written with its result.

A value is a number, or an array with one number for each delivered hour. NaN stands for the empty text.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from functools import reduce
from typing import Any

import numpy as np

# How tightly a formula's outermost operator binds. It decides where brackets are needed.
COMPARISON = 0
_SUM = 1
_PRODUCT = 2
_ATOM = 3

_COMPARISONS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_RANKS = {"+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}


def _operator(sign: str) -> Callable[["Formula", "Formula | float"], "Formula"]:
    return lambda left, right: _combined(left, sign, formula(right))


def _reflected_operator(sign: str) -> Callable[["Formula", float], "Formula"]:
    return lambda right, left: _combined(formula(left), sign, right)


@dataclass(frozen=True, eq=False)
class Formula:
    text: str
    value: Any
    rank: int = _ATOM

    __add__ = _operator("+")
    __sub__ = _operator("-")
    __mul__ = _operator("*")
    __truediv__ = _operator("/")
    __radd__ = _reflected_operator("+")
    __rsub__ = _reflected_operator("-")
    __rmul__ = _reflected_operator("*")
    __rtruediv__ = _reflected_operator("/")
    __lt__ = _operator("<")
    __le__ = _operator("<=")
    __gt__ = _operator(">")
    __ge__ = _operator(">=")
    equals = _operator("=")

    @property
    def is_true(self) -> Any:
        return np.nan_to_num(self.value) != 0

    @property
    def numbers(self) -> np.ndarray:
        """Of a cell or a range, as aggregates see it."""
        values = np.atleast_1d(self.value)
        return values[~np.isnan(values)]


EMPTY = Formula('""', np.nan)


def formula(item: Formula | float) -> Formula:
    if isinstance(item, Formula):
        return item
    text = repr(float(item)).removesuffix(".0").upper()
    return Formula(text, float(item))


def _combined(left: Formula, sign: str, right: Formula) -> Formula:
    rank = _RANKS.get(sign, COMPARISON)
    # Operators of one rank are applied from the left, so the right side needs brackets sooner.
    left_text = f"({left.text})" if left.rank < rank else left.text
    right_text = f"({right.text})" if right.rank <= rank else right.text
    apply: Any = _ARITHMETIC[sign] if sign in _ARITHMETIC else _COMPARISONS[sign]
    with np.errstate(all="ignore"):
        value = np.asarray(apply(left.value, right.value), dtype=float)
    return Formula(f"{left_text}{sign}{right_text}", value, rank)


def _function(name: str, evaluate: Callable[..., Any]) -> Callable[..., Formula]:
    def call(*items: Formula | float) -> Formula:
        arguments = [formula(item) for item in items]
        with np.errstate(all="ignore"):
            value = np.asarray(evaluate(*arguments), dtype=float)
        return Formula(f"{name}({','.join(argument.text for argument in arguments)})", value)

    return call


def _aggregate(
    name: str, evaluate: Callable[..., float], least_cells: int = 1, otherwise: float = np.nan
) -> Callable[..., Formula]:
    def of_range(cells: Formula, *further: Formula) -> float:
        if len(cells.numbers) < least_cells:
            return otherwise
        return evaluate(cells.numbers, *(item.value for item in further))

    return _function(name, of_range)


def _rounded(value: Any, places: int) -> float:
    """A single number. As in a spreadsheet, its decimal digits decide, and halves go away from zero."""
    return float(Decimal(str(float(value))).quantize(Decimal(10) ** -places, ROUND_HALF_UP))


# These work hour by hour.
IF = _function("IF", lambda test, yes, no: np.where(test.is_true, yes.value, no.value))
AND = _function("AND", lambda *tests: reduce(np.logical_and, [test.is_true for test in tests]))
OR = _function("OR", lambda *tests: reduce(np.logical_or, [test.is_true for test in tests]))
NOT = _function("NOT", lambda test: ~test.is_true)
ISNUMBER = _function("ISNUMBER", lambda cell: ~np.isnan(cell.value))
MIN = _function("MIN", lambda *items: reduce(np.fmin, [item.value for item in items]))
MAX = _function("MAX", lambda *items: reduce(np.fmax, [item.value for item in items]))
COUNT = _function("COUNT", lambda *cells: sum(1.0 - np.isnan(cell.value) for cell in cells))
N = _function("N", lambda cell: np.nan_to_num(cell.value))
INT = _function("INT", lambda item: np.floor(item.value))
ABS = _function("ABS", lambda item: np.abs(item.value))
ROUND = _function("ROUND", lambda item, places: _rounded(item.value, int(places.value)))
SQRT = _function("SQRT", lambda item: np.sqrt(item.value))

# These reduce a range to one number.
SUM_OF = _aggregate("SUM", np.sum, otherwise=0.0)
COUNT_OF = _aggregate("COUNT", len, otherwise=0.0)
MIN_OF = _aggregate("MIN", np.min, otherwise=0.0)
MAX_OF = _aggregate("MAX", np.max, otherwise=0.0)
AVERAGE_OF = _aggregate("AVERAGE", np.mean)
STDEV_OF = _aggregate("STDEV", lambda values: values.std(ddof=1), least_cells=2)
PERCENTILE_OF = _aggregate("PERCENTILE", np.quantile)


def flag(test: Formula) -> Formula:
    return IF(test, 1, 0)


def all_numbers(*cells: Formula) -> Formula:
    """The test that none of the cells is empty."""
    return COUNT(*cells).equals(len(cells))


def total(items: Sequence[Formula]) -> Formula:
    return reduce(operator.add, items) if items else formula(0)


def count_above_zero(cells: Formula) -> Formula:
    return Formula(f'COUNTIF({cells.text},">0")', float((cells.value > 0).sum()))


Condition = tuple[Formula, str, Formula | float]
"""A range, the sign of a comparison, and a bound."""


def sum_where(cells: Formula, *conditions: Condition) -> Formula:
    arguments, values = _chosen(cells, conditions)
    return Formula(f"SUMIFS({arguments})", float(values.sum()))


def average_where(cells: Formula, *conditions: Condition) -> Formula:
    arguments, values = _chosen(cells, conditions)
    return Formula(f"AVERAGEIFS({arguments})", float(values.mean()) if len(values) else np.nan)


def _chosen(cells: Formula, conditions: Sequence[Condition]) -> tuple[str, np.ndarray]:
    """The arguments of SUMIFS or AVERAGEIFS, and the numbers that they choose."""
    is_chosen = ~np.isnan(cells.value)
    arguments = [cells.text]
    for tested, sign, bound in conditions:
        is_chosen &= _COMPARISONS[sign](tested.value, formula(bound).value)
        criterion = f'"{sign}"&({bound.text})' if isinstance(bound, Formula) else f'"{sign}{bound}"'
        arguments += [tested.text, criterion]
    return ",".join(arguments), cells.value[is_chosen]

"""Spreadsheet formulas that also know their value, so that each cell is written with its result.

A value is a number, or an array with one number for each delivered hour. NaN stands for the empty text.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

_COMPARISON, _SUM, _PRODUCT, _ATOM = range(4)


def _operator(sign: str, rank: int, apply: Callable[[Any, Any], Any], swapped: bool = False) -> Any:
    def method(self: "Formula", other: Any) -> "Formula":
        left, right = (formula(other), self) if swapped else (self, formula(other))
        texts = [
            f"({side.text})" if side.rank < least else side.text for side, least in ((left, rank), (right, rank + 1))
        ]
        with np.errstate(all="ignore"):
            return Formula(sign.join(texts), np.asarray(apply(left.value, right.value), dtype=float), rank)

    return method


@dataclass(frozen=True, eq=False)
class Formula:
    text: str
    value: Any
    rank: int = _ATOM

    __add__, __radd__ = _operator("+", _SUM, np.add), _operator("+", _SUM, np.add, True)
    __sub__, __rsub__ = _operator("-", _SUM, np.subtract), _operator("-", _SUM, np.subtract, True)
    __mul__, __rmul__ = _operator("*", _PRODUCT, np.multiply), _operator("*", _PRODUCT, np.multiply, True)
    __truediv__, __rtruediv__ = _operator("/", _PRODUCT, np.divide), _operator("/", _PRODUCT, np.divide, True)
    __lt__, __le__ = _operator("<", _COMPARISON, operator.lt), _operator("<=", _COMPARISON, operator.le)
    __gt__, __ge__ = _operator(">", _COMPARISON, operator.gt), _operator(">=", _COMPARISON, operator.ge)
    equals = _operator("=", _COMPARISON, operator.eq)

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
    return item if isinstance(item, Formula) else Formula(repr(float(item)).removesuffix(".0").upper(), float(item))


def _function(name: str, evaluate: Callable[..., Any]) -> Callable[..., Formula]:
    def call(*items: Formula | float) -> Formula:
        arguments = [formula(item) for item in items]
        with np.errstate(all="ignore"):
            value = np.asarray(evaluate(*arguments), dtype=float)
        return Formula(f"{name}({','.join(argument.text for argument in arguments)})", value)

    return call


def _aggregate(name: str, evaluate: Callable[..., float], least: int = 1, otherwise: float = np.nan) -> Any:
    def of_range(cells: Formula, *more: Formula) -> float:
        return evaluate(cells.numbers, *(item.value for item in more)) if len(cells.numbers) >= least else otherwise

    return _function(name, of_range)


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
SQRT = _function("SQRT", lambda item: np.sqrt(item.value))

# These reduce a range to one number.
SUM_OF = _aggregate("SUM", np.sum, otherwise=0.0)
COUNT_OF = _aggregate("COUNT", len, otherwise=0.0)
MIN_OF = _aggregate("MIN", np.min, otherwise=0.0)
MAX_OF = _aggregate("MAX", np.max, otherwise=0.0)
AVERAGE_OF = _aggregate("AVERAGE", np.mean)
STDEV_OF = _aggregate("STDEV", lambda values: values.std(ddof=1), least=2)
PERCENTILE_OF = _aggregate("PERCENTILE", np.quantile)


def flag(test: Formula) -> Formula:
    return IF(test, 1, 0)


def total(items: list[Formula]) -> Formula:
    return reduce(operator.add, items) if items else formula(0)


def sum_where(cells: Formula, *conditions: tuple[Formula, str, Formula | float]) -> Formula:
    """Each condition is a range, one of = > >= <=, and a bound."""
    return _where("SUMIFS", np.nansum, cells, conditions)


def average_where(cells: Formula, *conditions: tuple[Formula, str, Formula | float]) -> Formula:
    return _where("AVERAGEIFS", lambda values: values.mean() if len(values) else np.nan, cells, conditions)


def _where(name: str, evaluate: Callable[[np.ndarray], float], cells: Formula, conditions: Any) -> Formula:
    signs = {"=": operator.eq, ">": operator.gt, ">=": operator.ge, "<=": operator.le}
    chosen, texts = ~np.isnan(cells.value), [cells.text]
    for tested, sign, bound in conditions:
        chosen &= signs[sign](tested.value, formula(bound).value)
        texts += [tested.text, f'"{sign}"&({bound.text})' if isinstance(bound, Formula) else f'"{sign}{bound}"']
    return Formula(f"{name}({','.join(texts)})", float(evaluate(cells.value[chosen])))

"""Fills in a methodology's equations for one hour. One is shown only if it gives the value that was published."""

import ast
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from n2o_pipeline.core.figures import Figure, number_text
from n2o_pipeline.methodologies.base import HourEquation, HourLimit
from n2o_pipeline.reports.hour_readings import is_same
from n2o_pipeline.reports.wording import meaning_of

_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*\b(?!\()")
_OPERATIONS: dict[Any, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    "min": min,
    "sqrt": lambda value: value**0.5,
}


@dataclass(frozen=True)
class Operand:
    name: str
    """As the equation shows it: a figure's symbol, or plain words."""
    value: float
    unit: str
    meaning: str = ""
    figure_id: str | None = None

    @classmethod
    def of(cls, figure: Figure) -> "Operand":
        return cls(figure.symbol, figure.number, figure.unit, meaning_of(figure), figure.id)


@dataclass(frozen=True)
class WorkedValue:
    name: str
    value: float
    unit: str
    equation: str = ""
    worked: str = ""
    figures: tuple[Operand, ...] = ()
    """Those that the equation names by a symbol."""


def _value_of(node: ast.expr, operands: Mapping[str, Operand]) -> float:
    match node:
        case ast.Constant(value=int() | float() as number):
            return number
        case ast.Name(id=name):
            return operands[name].value
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATIONS[type(sign)](_value_of(left, operands), _value_of(right, operands))
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return _OPERATIONS[name](*(_value_of(argument, operands) for argument in arguments))
    raise ValueError(f"{ast.unparse(node)} is no arithmetic")


def _result_of(text: str, operands: Mapping[str, Operand]) -> float | None:
    tree = ast.parse(text.replace("×", "*").replace("^", "**").replace("√", "sqrt"), mode="eval")
    try:
        return _value_of(tree.body, operands)
    except (KeyError, ZeroDivisionError):
        return None


def worked_out(
    name: str, value: float, unit: str, equations: Iterable[HourEquation], operands: Mapping[str, Operand]
) -> WorkedValue:
    """By the first equation that has all of its operands and gives the value. Failing that, the value stands alone."""
    for equation in equations:
        result = _result_of(equation.text, operands)
        if result is not None and is_same(result, value):
            named = [operands[key] for key in dict.fromkeys(_NAME.findall(equation.text))]
            return WorkedValue(
                name,
                value,
                unit,
                equation=_NAME.sub(lambda match: operands[match[0]].name, equation.text),
                worked=_NAME.sub(lambda match: number_text(operands[match[0]].value), equation.text),
                figures=tuple(operand for operand in named if operand.figure_id),
            )
    return WorkedValue(name, value, unit)


def against_limit(test: HourLimit, value: float, operands: Mapping[str, Operand]) -> list[WorkedValue]:
    """A limit is not published, so it is shown only if the value does exceed it."""

    def equations(texts: Iterable[str]) -> list[HourEquation]:
        return [HourEquation(test.column, text, (test.rule,)) for text in texts]

    steps = [worked_out(test.name, value, test.unit, equations(test.value_texts), operands)]
    limits = [_result_of(text, operands) for text in test.limit_texts]
    limit = next((limit for limit in limits if limit is not None), None)
    if limit is not None and value > limit:
        steps.append(worked_out("Its limit", limit, test.unit, equations(test.limit_texts), operands))
    return steps

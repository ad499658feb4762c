"""Puts each key's docstring into the JSON Schema, from which editors and the manual show it.

pydantic's `use_attribute_docstrings` would read the source files whenever a command starts. This reads them only when a
schema is asked for.
"""

import ast
import inspect
from functools import cache
from itertools import pairwise
from typing import Any

from pydantic import BaseModel


def describe_keys(schema: dict[str, Any], model: type[BaseModel]) -> None:
    docstrings: dict[str, str] = {}
    for base in reversed(model.__mro__):
        if issubclass(base, BaseModel) and base is not BaseModel:
            docstrings |= docstrings_of_attributes(base)
    for name, field in model.model_fields.items():
        if name in docstrings:
            schema["properties"][field.alias or name]["description"] = docstrings[name]


@cache
def docstrings_of_attributes(owner: type) -> dict[str, str]:
    try:
        definition = ast.parse(inspect.getsource(owner)).body[0]
    except (OSError, IndentationError):
        # A model that is put together at run time has no source of its own.
        return {}
    assert isinstance(definition, ast.ClassDef)
    found = {}
    for statement, following in pairwise(definition.body):
        match statement, following:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                found[name] = " ".join(text.split())
    return found

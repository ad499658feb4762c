"""Reads a YAML file into a model, and reports each problem with its line.

Every scalar stays text until the model types it, so `NO`, `off`, `0223` and `12:30` mean what they say.
"""

import codecs
import difflib
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any, ClassVar, Literal, TypeVar, get_args

import yaml
from pydantic import BaseModel, PrivateAttr, TypeAdapter, ValidationError

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.plant.key_descriptions import describe_keys
from n2o_pipeline.plant.origin import Origin, RowRecord

Model = TypeVar("Model", bound="Section")
KeyPath = tuple[str | int, ...]
MOST_PROBLEMS = 500
MOST_PROBLEMS_SHOWN = 20


class KeyProblem(ValueError):
    """Raised by a model's validator to point at a key below it."""

    def __init__(self, path: KeyPath, message: str, other: KeyPath = ()) -> None:
        """{other} in the message stands for the item at `other`, a path from the top of the file."""
        super().__init__(message)
        self.path = path
        self.other = other


def key_text(path: KeyPath) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")


def did_you_mean(word: str, choices: list[str]) -> str:
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f"Did you mean {by_folded[close[0]]!r}? " if close else ""


def load_model(model: type[Model], content: bytes, name: str, ignored: Collection[str] = ()) -> Model:
    """The top-level keys in `ignored` are read as if absent."""
    document = Document(content, name)
    if isinstance(document.data, dict):
        document.data = {key: value for key, value in document.data.items() if key not in ignored}
    return document.validated(model)


def all_of(errors: Sequence[InputError], remedy: str = "") -> InputError:
    """One error that lists several. A remedy that they share is given once."""
    parts = [part for error in errors for part in error.parts or [error]]
    parts = list({str(part): part for part in parts}.values())
    first, *others = parts[:MOST_PROBLEMS_SHOWN]
    remedies = {part.remedy for part in parts}
    if len(remedies) == 1:
        problem = first.problem + "".join(f".\n{part.where}: {part.problem}" for part in others)
        whole = InputError(first.where, problem, first.remedy or remedy)
    else:
        whole = InputError(first.where, first.problem, "\n".join([first.remedy, *map(str, others)]))
    whole.parts = tuple(parts)
    return whole


def valid_items(model: type[BaseModel], key: str, data: dict[str, Any]) -> dict[int, Any]:
    """Those items of a list that are sound by themselves, by their place in it."""
    item_type = get_args(model.model_fields[key].annotation)[0]
    adapter = TypeAdapter(item_type)
    items = data[key] if isinstance(data.get(key), list) else []
    valid = {}
    for index, item in enumerate(items):
        with suppress(ValidationError):
            valid[index] = adapter.validate_python(item)
    return valid


def plain_data(content: bytes, name: str) -> Any:
    return Document(content, name).data


def _is_of_one_key(problem: Any) -> bool:
    return isinstance(problem["input"], str) or problem["type"] in {"missing", "extra_forbidden"}


class Document:
    def __init__(self, content: bytes, name: str) -> None:
        self.name = name
        self.lines: dict[KeyPath, int] = {(): 1}
        self._rows: dict[KeyPath, RowRecord] = {}
        self._written_at: dict[KeyPath, int] = {}
        """Once rows are put into a list: the place in the file's own list of each item, or of its log."""
        self._sign_count = 0
        self._row_count = 0
        text = self._decoded(content)
        try:
            root = self._composed(text)
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            where = at_line(name, mark.line + 1) if mark else name
            problem = getattr(error, "problem", None) or getattr(error, "reason", "")
            remedy = "Indent with spaces, and put quotes around text that holds : # % * or brackets."
            raise InputError(where, f"not valid YAML ({problem})", remedy) from None
        self.data = (self._plain(root, ()) if root else None) or {}

    def _decoded(self, content: bytes) -> str:
        if len(content) > limits.YAML_BYTES:
            raise InputError(self.name, f"larger than {limits.YAML_BYTES // limits.MB} MB", "Shorten it.")
        encoding = "utf-8-sig"
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding = "utf-16"
        elif b"\0" in content[:2]:
            encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
        try:
            return content.decode(encoding).removesuffix("\x1a").replace("\u00a0", " ")
        except UnicodeDecodeError as error:
            where = at_line(self.name, content.count(b"\n", 0, error.start) + 1)
            raise InputError(where, "the text is in an unknown code page", "Save the file as UTF-8.") from None

    def _composed(self, text: str) -> yaml.Node | None:
        """The parser in C is ten times as quick. The one in Python is more lenient, and says better what is wrong."""
        with suppress(yaml.YAMLError, AttributeError):
            self._check_depth(text, yaml.CBaseLoader)
            return yaml.compose(text, Loader=yaml.CBaseLoader)
        self._check_depth(text, yaml.BaseLoader)
        return yaml.compose(text, Loader=yaml.BaseLoader)

    def _check_depth(self, text: str, loader: Any) -> None:
        depth = 0
        for event in yaml.parse(text, Loader=loader):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > limits.YAML_DEPTH and event.start_mark:
                raise self._too_complex(event.start_mark.line + 1)

    def _too_complex(self, line: int) -> InputError:
        problem = f"nested deeper than {limits.YAML_DEPTH} levels, or expands to over {limits.YAML_NODES:,} values"
        return InputError(at_line(self.name, line), problem, "Write the values out plainly.")

    def _count_signs(self, count: int, where: str) -> None:
        """An alias or a log can repeat one long text so often that it would fill the memory."""
        self._sign_count += count
        if self._sign_count > limits.YAML_TEXT_SIGNS:
            problem = f"with all that it repeats written out, the text has over {limits.YAML_TEXT_SIGNS:,} signs"
            raise InputError(where, problem, "Shorten the texts that are repeated.")

    def count_rows(self, path: KeyPath, rows: list[RowRecord]) -> None:
        """The limits hold for the file together with all of its logs."""
        self._row_count += len(rows)
        if self._row_count > limits.LOG_ROWS:
            problem = f"the logs give over {limits.LOG_ROWS:,} records together"
            raise InputError(
                self.place(path), problem, "Check that each log is named once, and that none is an export."
            )
        for row in rows:
            self._count_signs(sum(len(str(value)) for value in row.values.values()), row.place)

    def _plain(self, node: yaml.Node, path: KeyPath) -> Any:
        self.lines.setdefault(path, node.start_mark.line + 1)
        if len(path) > limits.YAML_DEPTH or len(self.lines) > limits.YAML_NODES:
            raise self._too_complex(node.start_mark.line + 1)
        if isinstance(node, yaml.ScalarNode):
            self._count_signs(len(node.value), at_line(self.name, self.lines[path]))
            return None if not node.style and node.value in {"", "~", "null", "Null", "NULL"} else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._plain(item, (*path, index)) for index, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        for key_node, value in node.value:
            line = key_node.start_mark.line + 1
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError(at_line(self.name, line), "a key is not plain text", "Write it as a word.")
            self._count_signs(len(key_node.value), at_line(self.name, line))
            key = key_node.value.strip()
            if key in mapping:
                raise InputError(at_line(self.name, line), f"the key {shown(key)} is given twice", "Keep one.")
            self.lines[(*path, key)] = line
            mapping[key] = self._plain(value, (*path, key))
        inherited = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return {key: value for key, value in (inherited | mapping).items() if value is not None or key not in _KEYS}

    def put_rows(self, path: KeyPath, items: list[Any], rows_by_index: Mapping[int, list[RowRecord]]) -> None:
        """Replaces some items of the list at `path` by the rows of the logs that they name."""
        written = items.copy()
        items.clear()
        for index, item in enumerate(written):
            for row in rows_by_index.get(index, [None]):
                self._written_at[(*path, len(items))] = index
                if row:
                    self._rows[(*path, len(items))] = row
                items.append(row.values if row else item)

    def validated(self, model: type[Model]) -> Model:
        further = model.further_problems(self.data) if isinstance(self.data, dict) else ()
        valid = self.validated_part(model, self.data, (), further)
        for path, row in self._rows.items():
            record: Any = valid
            for part in path:
                record = record[part] if isinstance(part, int) else getattr(record, part)
            record._origin = row.origin
        return valid

    def validated_part(self, model: type[Model], data: Any, path: KeyPath, further: Iterable[KeyProblem] = ()) -> Model:
        """`further` is gone through only if the data are refused."""
        try:
            return model.model_validate(data)
        except ValidationError as error:
            # A list whose items all have problems is also reported as too short.
            found = [item for item in error.errors() if item["type"] != "too_short" or not item["input"]]
            problems = [self._described(problem, path) for problem in (found or error.errors())[:MOST_PROBLEMS]]
        problems += [(self.place(item.path), self._worded(item)) for item in islice(further, MOST_PROBLEMS)]
        raise all_of([InputError(place, text, "") for place, text in problems], "Correct the file and run again.")

    def problems_of_single_keys(self, model: type[Model]) -> list[InputError]:
        """For data that lack the rows of a log. What is asked of a whole list or section may fail only for that."""
        try:
            model.model_validate(self.data)
        except ValidationError as error:
            found = [item for item in error.errors() if _is_of_one_key(item)]
            return [InputError(*self._described(problem, ()), "") for problem in found[:MOST_PROBLEMS]]
        return []

    def place(self, parts: KeyPath) -> str:
        """The line of a key, or the cell or row that gave it."""
        path: KeyPath = ()
        written: KeyPath = ()
        row = None
        for part in parts:
            step = self._written_at.get((*path, part), part)
            if row and (part in row.cells or (*written, step) not in self.lines):
                return row.cells.get(str(part), row.place)
            # pydantic also lists the names of union members, which are not keys of the file.
            if (*written, step) in self.lines:
                path = (*path, part)
                written = (*written, step)
                row = self._rows.get(path)
        if row:
            return row.place
        return at_line(self.name, self.lines[written]) + (f", {key_text(written)}" if written else "")

    def _worded(self, cause: Exception) -> str:
        other = getattr(cause, "other", ())
        if not other:
            return str(cause)
        typed = key_text((other[-2], self._written_at.get(other, other[-1])))
        return str(cause).replace("{other}", self._rows[other].place if other in self._rows else typed)

    def _described(self, problem: Any, path: KeyPath) -> tuple[str, str]:
        cause = problem.get("ctx", {}).get("error")
        last = str(problem["loc"][-1]) if problem["loc"] else ""
        if problem["type"] == "extra_forbidden":
            text = f"unknown key. {did_you_mean(last, sorted(_KEYS - {last}))}"
        elif problem["type"] == "missing":
            text = f"the key {last!r} is missing"
        elif problem["type"] == "union_tag_not_found":
            text = f"the key {problem['ctx']['discriminator']} is missing"
        elif problem["type"] == "union_tag_invalid":
            context = problem["ctx"]
            refusal = f"{context['discriminator']} cannot be {shown(context['tag'])} here"
            text = f"{refusal}. Give one of {context['expected_tags']}"
        elif problem["type"] in {"model_type", "dict_type", "model_attributes_type"}:
            text = f"expected keys and values, found {shown(problem['input'])}"
        elif problem["type"] == "tuple_type":
            text = f"expected a list, found {shown(problem['input'])}"
        elif problem["type"] == "too_short":
            text = f"give at least {problem['ctx']['min_length']}"
        elif cause:
            text = self._worded(cause)
        else:
            text = f"{problem['msg']}, found {shown(problem['input'])}"
        return self.place((*path, *problem["loc"], *getattr(cause, "path", ()))), text.strip().rstrip(".")


@dataclass(frozen=True)
class ListRule:
    """What the items of a list must keep to among themselves."""

    spans: Literal["none", "may overlap", "in sequence"] = "none"
    unique: str = ""
    """A pattern of an item's keys, such as "{channel}", that no two items may fill alike."""


_KEYS: set[str] = set()


class Section(BaseModel):
    """Base of all configuration models. A known key that is left empty counts as absent."""

    LISTS: ClassVar[dict[str, ListRule]] = {}
    """The rules for its keys that hold lists. A subclass names only those that it adds."""

    model_config = {
        "extra": "forbid",
        "frozen": True,
        "str_strip_whitespace": True,
        "allow_inf_nan": False,
        "defer_build": True,
        "json_schema_extra": describe_keys,
    }

    _origin: Origin | None = PrivateAttr(None)

    @property
    def origin(self) -> Origin | None:
        """The row of a site's log that this record was read from. None if it is typed in the YAML file."""
        return self._origin

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        _KEYS.update(field.alias or name for name, field in cls.model_fields.items())

    @classmethod
    def further_problems(cls, data: dict[str, Any]) -> Iterable[KeyProblem]:
        """Of a file that is refused. pydantic compares keys only once all are valid, and stops at one problem."""
        return ()

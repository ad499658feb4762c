"""A line of the draft, and how its values are written as YAML."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Entry:
    """A key with its value. Without one it is left for the user, with a guess or a question."""

    key: str
    value: Any = None
    guess: Any = None
    remark: str = ""

    def __str__(self) -> str:
        text = f"{_key(self.key)}:" if self.value is None else f"{_key(self.key)}: {as_yaml(self.value)}"
        remark = self.remark if self.guess is None else f"Probably {_guess(self.guess)}"
        return f"{text}  # {as_remark(remark)}" if remark else text


def one_or_all(texts: Sequence[str]) -> str | list[str]:
    return texts[0] if len(texts) == 1 else list(texts)


def as_yaml(value: Any) -> str:
    """On one line. Every text is in quotes, so that nothing in a user's file can be taken for YAML."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_key(key)}: {as_yaml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def as_remark(text: object) -> str:
    """A line break in a user's text must not end the comment."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z]\w*( \w+)*", name) else as_yaml(name)


def _guess(value: Any) -> str:
    """A guess is one of our own words, which need no quotes."""
    return as_yaml(value).replace('"', "")

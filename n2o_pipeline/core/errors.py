"""Failures that a user can put right. They are shown as messages, never as tracebacks."""

from collections.abc import Iterable


class UserError(Exception):
    """Anything that a user can put right. It has `where`, `problem` and `remedy`."""

    exit_code = 2

    def __init__(self, where: str, problem: str, remedy: str) -> None:
        full_stop = "" if problem.endswith("?") else "."
        self.statement = f"{where}: {problem.rstrip('.')}{full_stop}"
        super().__init__(f"{self.statement} {remedy}")
        self.where = where
        self.problem = problem.rstrip(".")
        self.remedy = remedy


class InputError(UserError):
    """A file, key or argument cannot be used."""

    finding_code = "unusable_input"
    parts: tuple["InputError", ...] = ()
    """Each problem by itself, where the message lists several."""


class ConflictError(InputError):
    """Two readings of one channel and time disagree."""

    exit_code = 1
    finding_code = "conflicting_readings"


class RefusalError(UserError):
    """A rule forbids what was asked."""

    exit_code = 1


class StoreError(UserError):
    """The home or its database cannot be used."""


def at_line(file: str, line: int) -> str:
    return f"{file}, line {line}"


def shown(text: object, longest: int = 60) -> str:
    """A user's text, quoted and short enough for a message."""
    plain = str(text)
    return repr(plain if len(plain) <= longest else plain[:longest] + "…")


def listed(texts: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *others, last = texts
    return f"{', '.join(others)} and {last}" if others else last


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"

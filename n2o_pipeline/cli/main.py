"""Gathers the commands, and turns failures that a user can put right into messages."""

import atexit
import contextlib
import ctypes
import errno
import gc
import os
import pkgutil
import sys
from importlib import import_module
from typing import Any

import click

from n2o_pipeline import __version__, cli
from n2o_pipeline.cli import display
from n2o_pipeline.core import interrupts
from n2o_pipeline.core.errors import UserError
from n2o_pipeline.core.limits import MB

_INTERRUPTED = 130
# The numbers of two options of glibc's mallopt.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
_SMALLEST_MAPPED_BYTES = 32 * MB
_MOST_KEPT_BYTES = 64 * MB

COMMANDS_BY_JOB = {
    "Set up a plant": ("init", "check", "hourly", "schema", "estimate"),
    "Close a month": ("run", "status", "summary", "compare", "what-if"),
    "Audit a number": ("view", "explain", "review", "verify", "history", "export"),
    "Seal and submit": ("report", "seal", "submission"),
    "Run the service": ("ui", "worker", "backup", "restore"),
}


class _Commands(click.Group):
    def by_job(self) -> dict[str, list[click.Command]]:
        """A command that no job lists is still shown, under a heading of its own."""
        listed = {name for names in COMMANDS_BY_JOB.values() for name in names}
        jobs = COMMANDS_BY_JOB | {"Other commands": tuple(sorted(set(self.commands) - listed))}
        found = {job: [self.commands[name] for name in names if name in self.commands] for job, names in jobs.items()}
        return {job: commands for job, commands in found.items() if commands}

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        # Names are padded so that the descriptions of all jobs line up.
        width = max(map(len, self.commands))
        for job, commands in self.by_job().items():
            rows = [(f"{command.name:<{width}}", command.get_short_help_str(limit=200)) for command in commands]
            with formatter.section(job):
                formatter.write_dl(rows)

    def invoke(self, context: click.Context) -> Any:
        try:
            with interrupts.never_lost():
                return super().invoke(context)
        except KeyboardInterrupt:
            # Click would exit with 1, which here means that a plant is blocked.
            display.say("\nInterrupted.", err=True)
            sys.exit(_INTERRUPTED)
        except UserError as error:
            display.say(f"Error: {error}", err=True)
            sys.exit(error.exit_code)
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            where = f"{error.filename}: " if error.filename else ""
            remedy = "Check the path, its permissions and the free space, and run again."
            display.say(f"Error: {where}{error.strerror or error}. {remedy}", err=True)
            sys.exit(2)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": display.WIDTH}
)
@click.version_option(__version__)
def main() -> None:
    """Carbon credits for N2O destruction at nitric acid plants, traced to the lines of raw files.

    To try it: `n2o init --samples inputs`, then `n2o run inputs`. `n2o COMMAND --help` explains a command.

    Exit codes: 0 done, 1 a plant is blocked or a check fails, 2 unusable input or call, 130 interrupted.
    """
    _tune_process()


def _tune_process() -> None:
    """Settings for a short-lived process. The Python API leaves its host's as they are.

    Reading 2-second data needs them to keep its ratio in docs/reference/benchmarks.md: without either the collector's
    or the allocators' settings it takes about a tenth more processor time.
    """
    # Importing the libraries makes millions of lasting objects, which the collector would scan again and again.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads would spin, and no matrix is large.
    # Otherwise Polars' allocator and glibc return each block's memory to the system, which zeroes it for the next.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:10000,muzzy_decay_ms:10000")
    # With an allocator of its own, Arrow cannot use the memory that pandas has freed.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # glibc reads these as a process starts, so they reach only the workers.
    os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(_SMALLEST_MAPPED_BYTES))
    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(_MOST_KEPT_BYTES))
    with contextlib.suppress(AttributeError, OSError, TypeError):
        set_option = ctypes.CDLL(None).mallopt
        set_option(_M_MMAP_THRESHOLD, _SMALLEST_MAPPED_BYTES)
        set_option(_M_TRIM_THRESHOLD, _MOST_KEPT_BYTES)


def _gather_commands() -> None:
    """Every command in a module of this package."""
    for module in pkgutil.iter_modules(cli.__path__):
        if module.name != "main":
            for item in vars(import_module(f"{cli.__name__}.{module.name}")).values():
                if isinstance(item, click.Command):
                    main.add_command(item)


_gather_commands()

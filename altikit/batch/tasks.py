"""What a command hands to the runner, and what it gets back from each piece of work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from altikit.files.sources import Source

Status = Literal["done", "partial", "empty"]
_NAMES_SHOWN = 6


@dataclass
class Result:
    """`status` is "partial" when some of the input could not be read (exit status 1), and
    "empty" when it was read but held nothing to write. Each of `notes` is shown as one line after
    the input's name; `details` go to the JSON report alone.
    """

    status: Status = "done"
    outputs: Sequence[str | Path] = ()
    notes: Sequence[str] = ()
    details: dict[str, Any] = field(default_factory=dict)
    # False where the same input may fare better another time, so that no later run skips it.
    final: bool = True
    # The real work, for a task that turns out to need every other task done first.
    afterwards: Callable[[], "Result"] | None = None


@dataclass(frozen=True, slots=True)
class Task:
    """`work` runs in another process, perhaps twice, so it must be picklable and repeatable.

    `outputs` are the files known beforehand that this task alone may write.
    """

    name: str
    work: Callable[[], Result]
    inputs: Sequence[Source] = ()
    outputs: Sequence[Path] = ()


@dataclass(frozen=True)
class Settings:
    """How to run a batch. None of this changes what is computed."""

    jobs: int | None = None  # worker processes; by default one a core
    scheduler: str | None = None  # the address of a dask.distributed scheduler
    report: Path | None = None  # where the JSON report goes
    redo: bool = False  # do again what an earlier run has done
    strict: bool = False  # stop at the first input that fails or is partly read


def some(names: Sequence[str]) -> str:
    """A list that is short enough for a note."""
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")

"""Running one task, wherever that is, so that no failure goes beyond its own entry."""

import hashlib
import os
import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from altikit.batch.report import Entry
from altikit.batch.tasks import Result, Task
from altikit.errors import AltikitError, UsageError, describe

Signature = list[list[int]]


@dataclass
class Attempt:
    entry: Entry
    inputs: Signature  # of the inputs, when their checksum was taken
    final: bool = True
    wrong_usage: bool = False
    afterwards: Callable[[], Result] | None = None


def signature(paths: Iterable[str | Path]) -> Signature:
    """Changes whenever one of the files does, and costs no reading."""
    return [_status(path) for path in paths]


def input_signature(task: Task) -> Signature:
    return signature([source.path for source in task.inputs])


def checksum(task: Task) -> str | None:
    sums = [source.checksum() for source in task.inputs]
    if len(sums) > 1:
        return hashlib.sha256(" ".join(sums).encode()).hexdigest()
    return sums[0] if sums else None


def failure(task: Task, cause: str) -> Attempt:
    return Attempt(Entry(task.name, "failed", notes=[cause]), [], final=False)


def attempt(task: Task, earlier: Entry | None) -> Attempt:
    """Do the work, unless the input's content is still what gave the `earlier` entry."""
    digest = None
    try:
        seen, digest = input_signature(task), checksum(task)
        if earlier is not None and earlier.checksum == digest:
            return Attempt(earlier, seen)
        result = task.work()
        outputs = [str(path) for path in result.outputs]
        if {str(source.path) for source in task.inputs}.intersection(outputs):
            seen, digest = input_signature(task), checksum(task)  # edited in place
        entry = Entry(task.name, result.status, digest, outputs, list(result.notes), result.details)
        return Attempt(entry, seen, result.final, afterwards=result.afterwards)
    except (AltikitError, OSError, MemoryError) as error:
        failed = failure(task, describe(error))
        failed.wrong_usage = isinstance(error, UsageError)
    except Exception as error:
        cause = f"{type(error).__name__}: {describe(error)}"
        failed = failure(task, f"altikit could not handle this input ({cause})")
        failed.entry.details["traceback"] = traceback.format_exc()
    failed.entry.checksum = digest
    return failed


def _status(path: str | Path) -> list[int]:
    try:
        status = os.stat(path)  # noqa: PTH116 - spares making a Path for each file
    except OSError:
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]

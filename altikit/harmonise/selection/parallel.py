"""An ordered map over forked workers, for many small tasks.

A pass takes under a millisecond, which is less than a pool spends on handing it out. Here each
worker takes every n-th share and writes its results to a pipe. A full pipe holds the worker back,
so memory does not grow however slowly the results are used.
"""

import gc
import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import BinaryIO, NoReturn, TypeVar

from altikit.errors import AltikitError

Item = TypeVar("Item")
Result = TypeVar("Result")

_PIPE_BYTES = 2**20


def ordered_map(
    work: Callable[[Item], Iterable[Result]], items: Sequence[Item], share: int, jobs: int | None
) -> Iterator[Result]:
    """All that `work` yields for each item, in order; `share` items go to a worker at a time."""
    shares = [items[start : start + share] for start in range(0, len(items), share)]
    # Only on Linux is it safe to fork a process that has loaded these libraries.
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 0
    count = min(jobs or cores, len(shares) if jobs else len(shares) // 2) if cores else 1
    if count <= 1:
        for item in items:
            yield from work(item)
        return
    workers: list[tuple[int, BinaryIO]] = []
    try:
        for index in range(count):
            workers.append(_start(work, shares[index::count], [pipe for _, pipe in workers]))
        for index in range(len(shares)):
            yield from _receive(workers[index % count][1])
    finally:
        for pid, pipe in workers:
            pipe.close()
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)


def _start(
    work: Callable[[Item], Iterable[Result]], shares: list[Sequence[Item]], others: list[BinaryIO]
) -> tuple[int, BinaryIO]:
    import fcntl

    reading, writing = os.pipe()
    with suppress(OSError):
        fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    pid = os.fork()
    if pid == 0:
        # With no reader but the parent, a worker ends at its next write when the parent is gone.
        for descriptor in (reading, *(pipe.fileno() for pipe in others)):
            os.close(descriptor)
        _serve(work, shares, writing)
    os.close(writing)
    return pid, os.fdopen(reading, "rb")


def _serve(
    work: Callable[[Item], Iterable[Result]], shares: list[Sequence[Item]], descriptor: int
) -> NoReturn:
    # Collecting would touch, and so copy, every object that came from the parent.
    gc.freeze()
    try:
        with os.fdopen(descriptor, "wb") as pipe:
            try:
                for share in shares:
                    pipe.write(
                        pickle.dumps([result for item in share for result in work(item)], -1)
                    )
                    pipe.flush()
            except Exception as error:
                pipe.write(pickle.dumps(error))
    finally:
        # Never back into the caller, nor through its exit handlers and unflushed files.
        os._exit(0)


def _receive(pipe: BinaryIO) -> list[Result]:
    try:
        results: list[Result] | Exception = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise AltikitError("a worker process ended unexpectedly; try --jobs 1") from None
    if isinstance(results, Exception):
        raise results
    return results

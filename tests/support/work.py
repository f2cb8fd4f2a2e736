"""Small pieces of work for the runner's tests. Worker processes import them by name."""

import errno
import os
from functools import partial

from altikit.batch import Result, Task
from altikit.errors import InputError
from altikit.files.atomic import atomic_path
from altikit.files.sources import find_sources


def shout(source, output):
    text = source.path.read_text()
    with (source.path.parent.parent / "calls").open("a") as calls:
        calls.write(f"{source.basename}\n")
    if text == "crash":
        os._exit(9)
    if text == "foreign":
        raise InputError(source.name, "not a product", "byte 0")
    if text == "bug":
        raise KeyError("oops")
    with atomic_path(output) as temporary:
        temporary.write_text(text.upper())
        if (source.path.parent.parent / "full").exists() and text == "big":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if text == "damaged":
        return Result("partial", [output], ["bytes 3 to 5 skipped"])
    return Result(outputs=[output])


def tasks_for(paths, folder):
    outputs = {source: folder / f"{source.stem}.out" for source in find_sources(paths)}
    return [Task(s.name, partial(shout, s, out), (s,), (out,)) for s, out in outputs.items()]

"""A tour of altikit on small simulated inputs."""

import logging
from importlib import import_module
from pathlib import Path

from altikit.files.atomic import check_writable
from altikit.files.sources import PathLike
from altikit.retrack import prepare

__all__ = ["demo"]

# Each part is the module of its name, and works in the folder of its name.
_PARTS = {
    "ers": "Convert an ERS tape that has lost seven bytes",
    "record": "Build one sea-level record from four missions",
    "coastal": "Make a SARAL coastal product",
}


def demo(folder: PathLike = "altikit-demo") -> list[Path]:
    """Run each of the three uses, print how it went, and return what was written."""
    check_writable(folder, folder=True)
    print("Everything here is simulated, so the right answers are known.", flush=True)
    prepare()  # now, while its message can be seen
    # The inputs are meant to be damaged and to differ in their models: warnings would be noise.
    logging.disable(logging.WARNING)
    try:
        written = []
        for number, (part, title) in enumerate(_PARTS.items(), 1):
            print(f"\n{number}. {title}\n", flush=True)
            paths = import_module(f"{__name__}.{part}").run(Path(folder, part))
            print("", *(f"wrote {path}" for path in paths), sep="\n", flush=True)
            written += paths
    finally:
        logging.disable(logging.NOTSET)
    return written

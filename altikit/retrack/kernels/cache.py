"""Compiling the function that Python calls, and keeping its machine code for later runs."""

import hashlib
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numba.core.event

from altikit.retrack.kernels.jit import OPTIONS

log = logging.getLogger(__name__)


def compile_entry(function: Callable[..., None], signature: Any) -> Any:
    """Load a function that Python calls from the cache, or else compile and store it."""
    entry = numba.njit(nogil=True, no_cfunc_wrapper=True, **OPTIONS)(function)
    folder = _cache_folder()
    if folder is None:
        log.warning("no folder to keep compiled code in; set ALTIKIT_CACHE_DIR to a writable one")
    else:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            entry.enable_caching()
        finally:
            numba.config.CACHE_DIR = usual
    with numba.core.event.install_listener("numba:compile", _Announcer()):
        entry.compile(signature)
    entry.disable_compile()
    return entry


class _Announcer(numba.core.event.Listener):  # type: ignore[misc]
    """Tells the user of the wait, which numba only starts when its cache has missed."""

    said = False

    def on_start(self, event: object) -> None:
        if not self.said:
            log.warning("compiling the retrackers for this machine; later runs start at once")
        self.said = True

    def on_end(self, event: object) -> None:
        """Nothing to add."""


def _cache_folder() -> Path | None:
    """A writable folder outside the installation, named after the kernels' source.

    numba alone would notice a change in the entry's own file, but not in those that it calls.
    """
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py")), here.parent / "flags.py"]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
    for root in _cache_roots():
        folder = root / f"kernels-{digest}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    for variable in ("ALTIKIT_CACHE_DIR", "NUMBA_CACHE_DIR"):
        if os.environ.get(variable):
            yield Path(os.environ[variable])
    with suppress(RuntimeError):  # an account without a home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "altikit"
    with suppress(OSError, AttributeError):
        # Machine code is loaded from here, so nobody else may be able to write to it.
        private = Path(tempfile.gettempdir()) / f"altikit-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private

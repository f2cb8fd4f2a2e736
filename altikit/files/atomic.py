"""Writing so that a kill or a full disk never leaves half a file under its real name."""

import os
import platform
import re
import sys
import threading
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from altikit.errors import AltikitError

_HOST = f"{zlib.crc32(platform.node().encode()):08x}"
_PARTIAL = re.compile(r"\..*\.(?P<host>\w{8})-(?P<pid>\d+)-\w+\.altikit-partial")
_ABANDONED_AFTER = 86400.0  # s; for a writer on another machine, whose life we cannot see


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary name beside `path`, which takes its place when the block ends without error."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    writer = f"{_HOST}-{os.getpid()}-{threading.get_ident():x}"
    temporary = path.with_name(f".{path.name[-150:]}.{writer}.altikit-partial")
    try:
        yield temporary
        temporary.replace(path)
    except BaseException as error:
        temporary.unlink(missing_ok=True)
        if isinstance(error, OSError) and str(error.filename) in ("None", str(temporary)):
            error.filename = str(path)
        raise


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(data)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def write_lines(path: str | os.PathLike[str], lines: Iterable[str]) -> None:
    """For text that is too long to hold twice."""
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8") as stream:
        stream.writelines(f"{line}\n" for line in lines)


def sweep(folder: Path) -> None:
    """Remove the temporary files that killed writers left in a folder."""
    for entry in os.scandir(folder):
        if entry.name[0] != "." or not (match := _PARTIAL.fullmatch(entry.name)):
            continue
        with suppress(OSError):
            dead = match["host"] == _HOST and not _alive(int(match["pid"]))
            if dead or time.time() - entry.stat().st_mtime > _ABANDONED_AFTER:
                Path(entry.path).unlink()


def check_writable(path: str | os.PathLike[str], *, folder: bool = False) -> None:
    """Fail now, not after the work, if this file or folder cannot be written."""
    path = Path(path)
    if path.exists() and path.is_dir() != folder:
        found, wanted = ("file", "folder") if folder else ("folder", "file")
        raise AltikitError(f"{path}: is a {found}, where a {wanted} is to be written")
    ancestor = path if folder else path.parent
    while not ancestor.exists():
        ancestor = ancestor.parent
    if not ancestor.is_dir():
        raise AltikitError(f"{path}: cannot be written, because {ancestor} is not a folder")
    if not os.access(ancestor, os.W_OK | os.X_OK):
        raise AltikitError(f"{path}: no permission to write in {ancestor}")


@contextmanager
def locked(path: str | os.PathLike[str]) -> Iterator[None]:
    """Keep other altikit processes and threads from changing `path` meanwhile.

    The system lets go of the lock if its holder is killed. A lock file that is then left behind
    does no harm, and the next holder removes it.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = path.with_name(f".{path.name}.lock")
    descriptor = _acquire(lock)
    try:
        yield
    finally:
        _release(lock, descriptor)


if sys.platform == "win32":
    import msvcrt

    def _acquire(lock: Path) -> int:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        msvcrt.locking(descriptor, msvcrt.LK_LOCK, 1)
        return descriptor

    def _release(lock: Path, descriptor: int) -> None:
        os.close(descriptor)

    def _alive(pid: int) -> bool:
        return True

else:
    import fcntl

    def _acquire(lock: Path) -> int:
        while True:
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            try:
                # The last holder removes the file: a lock on a removed file guards nothing.
                if os.path.samestat(os.fstat(descriptor), lock.stat()):
                    return descriptor
            except FileNotFoundError:
                pass
            os.close(descriptor)

    def _release(lock: Path, descriptor: int) -> None:
        lock.unlink(missing_ok=True)
        os.close(descriptor)

    def _alive(pid: int) -> bool:
        try:
            os.kill(pid, 0)  # signal 0 only asks
        except ProcessLookupError:
            return False
        # A killed orphan stays listed, as a zombie, until the system's first process reaps it.
        with suppress(OSError):
            return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
        return True

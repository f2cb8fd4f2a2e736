"""Opening netCDF files, and keeping them open while many passes read the same fields."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias

from altikit.errors import InputError
from altikit.files.sources import Source

_OpenFiles: TypeAlias = dict[Source, tuple[Any, ExitStack]]

_MOST_OPEN = 48  # two files for each of the 21 harmonic waves, and a few more
_kept: ContextVar[_OpenFiles | None] = ContextVar("kept", default=None)


@contextmanager
def files_kept_open() -> Iterator[None]:
    """Within this block files stay open, so that nothing is decompressed twice."""
    files: _OpenFiles = {}
    token = _kept.set(files)
    try:
        yield
    finally:
        _kept.reset(token)
        for _, stack in files.values():
            stack.close()


@contextmanager
def opened(source: Source) -> Iterator[Any]:
    """A netCDF4 Dataset that gives raw values. The library's failures become InputError."""
    files = _kept.get()
    try:
        if files is None:
            with _dataset(source) as dataset:
                yield dataset
            return
        if source not in files:
            if len(files) >= _MOST_OPEN:
                files.pop(next(iter(files)))[1].close()
            stack = ExitStack()
            files[source] = stack.enter_context(_dataset(source)), stack
        yield files[source][0]
    except (OSError, RuntimeError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(source.name, f"cannot be read as netCDF ({cause})") from None


@contextmanager
def _dataset(source: Source) -> Iterator[Any]:
    import netCDF4

    # An absolute path, since the library would take some relative ones for addresses.
    with source.local() as path, netCDF4.Dataset(path.resolve()) as dataset:
        dataset.set_auto_maskandscale(False)
        if dataset.data_model.startswith("NETCDF3"):
            # The library reads what lies beyond the end of such a file as zeros.
            size = path.stat().st_size
            declared = sum(v.size * v.dtype.itemsize for v in dataset.variables.values())
            if size < declared:
                cause = f"cut short: its variables take {declared:,} bytes"
                raise InputError(source.name, cause, f"byte {size}")
        yield dataset

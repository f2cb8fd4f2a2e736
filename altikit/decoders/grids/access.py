"""Opening netCDF files, and keeping them open while one pass after another reads them."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from altikit.errors import InputError
from altikit.files.classic import read_classic
from altikit.files.sources import Source

# Room for the decompressed chunks under one pass. ERA5's are 25 MB each and span days.
_CHUNK_CACHE = 256 * 2**20
_MOST_OPEN = 64
_library = threading.RLock()  # the netCDF library takes one thread at a time


class OpenFiles:
    """Keeps the files of one `in_use` block open for the next, with what was decompressed."""

    def __init__(self) -> None:
        self._files: dict[Source, tuple[Any, ExitStack]] = {}
        self._keep: set[Source] = set()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)
            self.close(but=self._keep)
            self._keep = set()

    def dataset(self, source: Source) -> Any:
        if source not in self._files:
            if len(self._files) >= _MOST_OPEN:
                self.close()
            stack = ExitStack()
            self._files[source] = stack.enter_context(_dataset(source)), stack
        dataset = self._files[source][0]
        # A temporary copy is not kept: a worker that ends abruptly would leave it behind.
        if dataset.filepath() == str(source.path.resolve()):
            self._keep.add(source)
        return dataset

    def close(self, but: set[Source] | None = None) -> None:
        with _library:
            for source in self._files.keys() - (but or set()):
                self._files.pop(source)[1].close()


_current: ContextVar[OpenFiles | None] = ContextVar("open_files", default=None)


@contextmanager
def opened(source: Source) -> Iterator[Any]:
    """A netCDF4 Dataset that gives raw values. The library's failures become InputError."""
    files = _current.get()
    try:
        with _library, ExitStack() as stack:
            yield files.dataset(source) if files else stack.enter_context(_dataset(source))
    except (OSError, RuntimeError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise InputError(source.name, f"cannot be read as netCDF ({cause})") from None


@contextmanager
def _dataset(source: Source) -> Iterator[Any]:
    import netCDF4

    # An absolute path, since the library would take some relative ones for addresses.
    with source.local() as path, netCDF4.Dataset(path.resolve()) as dataset:
        dataset.set_auto_maskandscale(False)
        if dataset.data_model in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"):
            _check_whole(path, source)
        elif dataset.data_model.startswith("NETCDF4"):
            for variable in dataset.variables.values():
                if variable.ndim > 1:
                    variable.set_var_chunk_cache(size=_CHUNK_CACHE, nelems=10_007)
        yield dataset


def _check_whole(path: Path, source: Source) -> None:
    """The library reads what lies beyond the end of a classic file as zeros."""
    try:
        read_classic(path)
    except InputError as error:
        raise InputError(source.name, error.cause, error.where) from None

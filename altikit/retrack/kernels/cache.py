"""The kernels as machine code: compiled once by numba, kept in a file, and loaded without it.

Importing numba and reading its own cache takes a second, in every run and every worker. It would
also miss a change in any file but the entry point's.
"""

import ctypes
import hashlib
import logging
import os
import platform
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import llvmlite.binding as llvm

from altikit.files.arrays import AnyArray, Array
from altikit.files.atomic import write_bytes
from altikit.files.cache import cache_folder

log = logging.getLogger(__name__)

_DIGEST_BYTES = hashlib.sha256().digest_size
# numba's convention puts two pointers, for a result and an exception, before the arguments.
_PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 6, *[ctypes.c_int64] * 3)


class MachineCode:
    """`methods.process`, loaded into this process. A call releases the interpreter's lock."""

    def __init__(self) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        symbol, _, code = (_read_cache() or _compile()).partition(b"\0")
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._function = _PROTOTYPE(self._engine.get_function_address(symbol.decode()))

    def __call__(self, workspace: AnyArray, echoes: Array, decay: Array, results: Array) -> None:
        """`echoes` is (echoes, gates) and `results` (columns, echoes); rows are contiguous."""
        unused = (ctypes.c_void_p * 2)()
        pointers = [array.ctypes.data for array in (workspace, echoes, decay, results)]
        self._function(unused, unused, *pointers, *results.shape, results.strides[0] // 8)


def _compile() -> bytes:
    log.warning("compiling the retrackers for this machine; later runs start at once")
    from altikit.retrack.kernels.jit import compile_object
    from altikit.retrack.kernels.methods import SIGNATURE, process

    symbol, code = compile_object(process, SIGNATURE)
    content = symbol.encode() + b"\0" + code
    for folder in _cache_folders():
        with suppress(OSError):
            write_bytes(folder / _file_name(), hashlib.sha256(content).digest() + content)
            return content
    log.warning("no folder to keep the compiled code in; set ALTIKIT_CACHE_DIR to a writable one")
    return content


def _read_cache() -> bytes | None:
    name = _file_name()
    for folder in _cache_folders():
        with suppress(OSError):
            stored = (folder / name).read_bytes()
            if hashlib.sha256(stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
                return stored[_DIGEST_BYTES:]
    return None


def _file_name() -> str:
    """Names all that the code depends on, so machines and versions can share one folder."""
    here = Path(__file__).parent
    sources = [path.read_bytes() for path in (*sorted(here.glob("*.py")), here.parent / "flags.py")]
    host = [version("numba"), version("llvmlite"), llvm.get_process_triple(), platform.machine()]
    host += [os.environ.get(name, "") for name in ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")]
    with suppress(RuntimeError):  # not every system tells its features
        host += [llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()]
    digest = hashlib.sha256(b"".join(sources) + repr(host).encode())
    return f"retrackers-{digest.hexdigest()[:20]}.bin"


def _cache_folders() -> Iterator[Path]:
    """In order of preference; none lies in the installation, which may be read-only."""
    numbas = None if os.environ.get("ALTIKIT_CACHE_DIR") else os.environ.get("NUMBA_CACHE_DIR")
    if folder := Path(numbas) if numbas else cache_folder():
        yield folder
    with suppress(OSError, AttributeError):
        # Machine code is loaded from here, so nobody else may be able to write to it.
        private = Path(tempfile.gettempdir()) / f"altikit-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private

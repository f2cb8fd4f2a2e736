"""Compiling the kernels with numba, into one object file.

With `numba.njit`, each function would be optimised and turned into machine code again inside
every one of its callers, and once more for each constant that it is called with: minutes, for a
call tree this deep. These functions are typed from their annotations instead, and go once into
the library of the entry point, which is optimised as a whole.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, get_args

from numba import types
from numba.core import compiler, typing
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import CPUTargetOptions
from numba.core.registry import cpu_target
from numba.extending import lower_builtin

from altikit.retrack.flags import Flag
from altikit.retrack.kernels.lanes import VECTOR

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts (_nrt), which would cost more than
# the arithmetic. Fused multiply-adds are allowed, but no reordering of sums.
_OPTIONS = {
    "nopython": True,
    "no_rewrites": True,
    "error_model": "numpy",
    "fastmath": {"contract"},
    "_nrt": False,
}

_SCALARS: dict[Any, Any] = {int: types.int64, float: types.float64, bool: types.boolean}
_RESULTS: dict[Any, Any] = {
    **_SCALARS,
    None: types.none,
    Flag: types.IntEnumMember(Flag, types.int64),
    Any: VECTOR,
}


def kernel(function: Function) -> Function:
    """Make a function callable from compiled code."""
    return _register(function, ("noinline", "optsize"))


def inlined(function: Function) -> Function:
    """The same, for a small function of an inner loop."""
    return _register(function, ("alwaysinline",))


def compile_object(function: Callable[..., None], signature: Any) -> tuple[str, bytes]:
    """The symbol of an entry point, and an object file with it and all that it calls."""
    with global_compiler_lock:
        context = cpu_target.target_context
        library = context.codegen().create_library("retrackers")
        library.enable_object_caching()
        symbol = _compile(context, library, function, signature).mangled_name
        code, _ = library.serialize_using_object_code()[2]
    return symbol, code


def _register(function: Function, attributes: tuple[str, ...]) -> Function:
    declared = inspect.signature(function)
    compiled: dict[tuple[Any, Any], Any] = {}

    class Typing(typing.templates.AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            pairs = zip(declared.parameters.values(), given, strict=True)
            arguments = [_SCALARS.get(name.annotation, actual) for name, actual in pairs]
            return typing.signature(_result_type(declared.return_annotation), *arguments)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        library = context.active_code_library
        if (library, signature) not in compiled:
            compiled[library, signature] = added = _compile(context, library, function, signature)
            for attribute in attributes:
                library.get_function(added.mangled_name).add_function_attribute(attribute)
        callee = compiled[library, signature]
        # Nothing in a kernel raises, so the status of the call is not looked at.
        return context.call_internal_no_propagate(builder, callee, signature, arguments)[1]

    typing.templates.infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return function


def _result_type(annotation: Any) -> Any:
    parts = [_RESULTS[part] for part in get_args(annotation)]
    return types.Tuple(parts) if parts else _RESULTS[annotation]


def _compile(context: Any, library: Any, function: Callable[..., Any], signature: Any) -> Any:
    """Add a function to a library, and return numba's descriptor of it."""
    flags = compiler.Flags()
    CPUTargetOptions.parse_as_flags(flags, _OPTIONS)
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    contexts, given = (context.typing_context, context), (signature.args, signature.return_type)
    return compiler.compile_extra(*contexts, function, *given, flags, {}, library=library).fndesc

"""Decorators for the functions that compiled code calls.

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
from numba.core.cpu import CPUTargetOptions
from numba.extending import lower_builtin

from altikit.retrack.flags import Flag
from altikit.retrack.kernels.lanes import VECTOR

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they need no reference counts (_nrt), which would cost more than
# the arithmetic. Fused multiply-adds are allowed, but no reordering of sums.
OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean}
_RESULTS = {**_SCALARS, None: types.none, Flag: types.IntEnumMember(Flag, types.int64), Any: VECTOR}


def kernel(function: Function) -> Function:
    """Make a function callable from compiled code."""
    return _register(function, ("noinline", "optsize"))


def inlined(function: Function) -> Function:
    """The same, for a small function of an inner loop."""
    return _register(function, ("alwaysinline",))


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
        key = (context.active_code_library, signature)
        if key not in compiled:
            compiled[key] = _compile(context, function, signature, attributes)
        # Nothing in a kernel raises, so the status of the call is not looked at.
        return context.call_internal_no_propagate(builder, compiled[key], signature, arguments)[1]

    typing.templates.infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return function


def _result_type(annotation: Any) -> Any:
    parts = [_RESULTS[part] for part in get_args(annotation)]
    return types.Tuple(parts) if parts else _RESULTS[annotation]


def _compile(
    context: Any, function: Callable[..., Any], signature: Any, attributes: tuple[str, ...]
) -> Any:
    """Add a function to the library that is being built, and return numba's descriptor of it."""
    flags = compiler.Flags()
    CPUTargetOptions.parse_as_flags(flags, {**OPTIONS, "nopython": True, "no_rewrites": True})
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    library = context.active_code_library
    result = compiler.compile_extra(
        context.typing_context,
        context,
        function,
        signature.args,
        signature.return_type,
        flags,
        locals={},
        library=library,
    )
    for attribute in attributes:
        library.get_function(result.fndesc.mangled_name).add_function_attribute(attribute)
    return result.fndesc

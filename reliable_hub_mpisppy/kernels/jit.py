"""How kernels are compiled: once, at import, for the types in their annotations."""

import hashlib
import inspect
import logging
import re
import typing
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core import event
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])

# C-ordered arrays, by number of dimensions. "In" arrays are only read, so they may be read-only.
In1 = Annotated[NDArray[np.float64], types.Array(types.float64, 1, "C", readonly=True)]
In2 = Annotated[NDArray[np.float64], types.Array(types.float64, 2, "C", readonly=True)]
InInts = Annotated[NDArray[np.int64], types.Array(types.int64, 1, "C", readonly=True)]
InFlags2 = Annotated[NDArray[np.bool_], types.Array(types.bool_, 2, "C", readonly=True)]
InFlags3 = Annotated[NDArray[np.bool_], types.Array(types.bool_, 3, "C", readonly=True)]
Real1 = Annotated[NDArray[np.float64], types.float64[::1]]
Real2 = Annotated[NDArray[np.float64], types.float64[:, ::1]]
Real3 = Annotated[NDArray[np.float64], types.float64[:, :, ::1]]
Single1 = Annotated[NDArray[np.float32], types.float32[::1]]
Single2 = Annotated[NDArray[np.float32], types.float32[:, ::1]]
Index1 = Annotated[NDArray[np.uint32], types.uint32[::1]]
Int1 = Annotated[NDArray[np.int64], types.int64[::1]]
Int2 = Annotated[NDArray[np.int64], types.int64[:, ::1]]
Int3 = Annotated[NDArray[np.int64], types.int64[:, :, ::1]]
Flag1 = Annotated[NDArray[np.bool_], types.bool_[::1]]
Flag2 = Annotated[NDArray[np.bool_], types.bool_[:, ::1]]
Flag3 = Annotated[NDArray[np.bool_], types.bool_[:, :, ::1]]

lowest_bit: Any = trailing_zeros  # its place, from 0

_SCALARS = {int: types.int64, float: types.float64, bool: types.bool_}
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "no_cfunc_wrapper": True,
}
_INTERNAL: dict[str, Any] = {"no_cpython_wrapper": True}

_log = logging.getLogger(__name__)


def helper(function: F) -> F:
    """A part of a kernel. It is inlined, and it neither allocates nor counts references."""
    inlined: dict[str, Any] = {"_nrt": False, "forceinline": True, **_INTERNAL}
    return cast(F, numba.njit(**(_OPTIONS | inlined))(function))


def builder(function: F) -> F:
    """A part of a kernel that allocates its work arrays."""
    return cast(F, numba.njit(**_OPTIONS, **_INTERNAL)(function))


def kernel(function: F) -> F:
    """An entry point for Python, below its helpers. It frees the GIL, and is cached on disk."""
    hints = typing.get_type_hints(function, include_extras=True)
    hints.pop("return", None)
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    signature = tuple(_numba_type(hint) for hint in hints.values())
    # numba looks only at the kernel's own file, and would miss a change to a helper in another.
    # It names cache files and compiled code after the function, so the name tells the sources.
    function.__qualname__ += "_" + _fingerprint(Path(inspect.getfile(function)))[:16]
    with event.install_listener("numba:compile", _Announcer()):
        compiled = _through_cache(function, signature)
        if compiled is None:
            compiled = numba.njit(nogil=True, **_OPTIONS)(function)
            compiled.compile(signature)
    compiled.disable_compile()
    return cast(F, compiled)


def _through_cache(function: Any, signature: tuple[Any, ...]) -> Any:
    """The kernel from the cache, or compiled and put there. None if the cache is of no use."""
    try:
        compiled: Any = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    except Exception:  # no folder can be written
        return None
    try:
        compiled.compile(signature)
    except Exception as error:  # a fault of the kernel itself comes again without the cache
        _discard_files(compiled, function)
        if not compiled.signatures:
            return None
        _warn_unsaved(getattr(error, "strerror", None) or type(error).__name__)
    with suppress(AttributeError, KeyError):  # code that cannot be told from stale code is not used
        if compiled.overloads[signature].fndesc.qualname == function.__qualname__:
            return compiled
    return None


def _discard_files(compiled: Any, function: Any) -> None:
    """Remove what a failed write left half done, or a read found damaged."""
    with suppress(OSError, AttributeError, TypeError):
        for path in Path(compiled.stats.cache_path).glob(f"*.{function.__qualname__}-*.nb[ic]"):
            path.unlink()


@cache
def _warn_unsaved(reason: str) -> None:
    _log.warning(
        "warning: The compiled kernels cannot be saved (%s), so the next run compiles them again. "
        "Make room, or set NUMBA_CACHE_DIR to another folder.",
        reason,
    )


def _numba_type(hint: Any) -> Any:
    if hint in _SCALARS:
        return _SCALARS[hint]
    if typing.get_origin(hint) is Annotated:
        return hint.__metadata__[0]
    members = typing.get_type_hints(hint, include_extras=True).values()  # a NamedTuple
    return types.BaseTuple.from_types([_numba_type(member) for member in members], hint)


@cache
def _fingerprint(path: Path) -> str:
    """Changes with the source of a module of kernels, and of those that it imports."""
    source = path.read_text(encoding="utf-8")
    imported = [
        _fingerprint(path.parents[len(dots) - 1].joinpath(*name.split(".")).with_suffix(".py"))
        for dots, name in re.findall(r"^from (\.+)([\w.]+) import", source, flags=re.MULTILINE)
    ]
    return hashlib.sha256("".join([source, *imported]).encode()).hexdigest()


class _Announcer(event.Listener):
    """Explains the wait, once, when a kernel is not in the cache."""

    told = False

    def on_start(self, _event: Any) -> None:
        if not _Announcer.told:
            _Announcer.told = True
            _log.info("Compiling kernels for this machine. Later runs start at once.")

    def on_end(self, _event: Any) -> None:
        pass

"""Compile an inner loop with Numba on its first call, and keep the result for later runs."""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

# Callers pass in every array. Counting references to them would cost more than the work does.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
}


def compiled(function: Function) -> Function:
    """For a function that makes no array. Its code is cached in the first folder that can be
    written: NUMBA_CACHE_DIR, the package's own, or the user's cache."""
    # Numba watches only the function's own file, and names the cache after the function.
    function.__qualname__ += f".{_digest(inspect.getmodule(function))}"
    try:
        return _jitted(function, cache=True)
    except RuntimeError:  # none can, so each process compiles for itself
        return _jitted(function)


def step(function: Function) -> Function:
    """For a function that only compiled ones call."""
    return _jitted(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """For a step that is too short to be worth a call."""
    return _jitted(function, no_cpython_wrapper=True, forceinline=True)


@contextmanager
def announcing(announce: Callable[[], None]) -> Iterator[None]:
    """Say so, once, if something has to be compiled because it is not in the cache."""

    class Listener(event.Listener):
        on_start = staticmethod(lambda _: once())
        on_end = staticmethod(lambda _: None)

    once = cache(announce)
    with event.install_listener("numba:compile", Listener()):
        yield


def _jitted(function: Function, **options: Any) -> Function:
    kernel: Any = numba.njit(**_OPTIONS, **options)(function)
    # Left alone, Numba compiles a function again for each constant and width of integer it gets.
    template = kernel.get_call_template
    kernel.get_call_template = lambda given, named: template(tuple(map(_widened, given)), named)
    return cast(Function, kernel)


def _widened(kind: Any) -> Any:
    if isinstance(kind, numba.types.Integer):
        return numba.int64
    return getattr(kind, "literal_type", kind)


@cache
def _digest(module: ModuleType) -> str:
    """Of a module's source, and that of each module from which it has imported compiled code."""
    callees = {inspect.getmodule(v.py_func) for v in vars(module).values() if is_jitted(v)}
    parts = [inspect.getsource(module), *sorted(map(_digest, callees - {module}))]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:8]

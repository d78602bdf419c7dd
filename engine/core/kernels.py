"""How numerical kernels are compiled and spread over the cores."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from .machine_code import compiled

Array = NDArray[Any]
Record = Any  # one element of a structured array, as numba hands it to a kernel
X, Y, Z = range(3)  # the columns of an array of points
IS_COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")

# Infinity and NaN keep their meaning, which plain `fastmath=True` would give up.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "no_cfunc_wrapper": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
}


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return cast(Function, compiled(function, _OPTIONS))


def inner(function: Function) -> Function:
    """Compile a function that allocates nothing, without the reference counts that dominate short calls."""
    return cast(Function, compiled(function, _OPTIONS | {"_nrt": False, "forceinline": True}))


def called(function: Function) -> Function:
    """Like `inner`, for a long function that its callers do not copy."""
    return cast(Function, compiled(function, _OPTIONS | {"_nrt": False}))


def record_type(fields: list[Any], align: bool = False) -> np.dtype[Any]:
    """The type of a structured array whose fields a kernel reads as attributes, also with NUMBA_DISABLE_JIT."""
    plain = np.dtype(fields, align=align)
    return plain if IS_COMPILED else np.dtype((np.record, plain))


def concatenated(parts: Sequence[Array]) -> Array:
    """Arrays of exactly one type, copied as bytes: NumPy would copy records field by field, and hold the GIL."""
    return np.concatenate([np.ascontiguousarray(part).view(np.uint8) for part in parts]).view(parts[0].dtype)


def thread_count() -> int:
    """All cores that the process may use, or LEITGESTAND_THREADS."""
    if (wanted := os.environ.get("LEITGESTAND_THREADS", "")).isdigit():
        return max(1, int(wanted))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spread(
    function: Callable[[Item], Result], items: Iterable[Item], done: Callable[[float], None] | None = None
) -> list[Result]:
    """`function` of each item, in order, on a thread pool. `done` hears the finished fraction."""
    pool = ThreadPoolExecutor(thread_count())
    try:
        futures = [pool.submit(function, item) for item in items]
        results = []
        for future in futures:
            results.append(future.result())
            if done:
                done(len(results) / len(futures))
        return results
    finally:
        pool.shutdown(cancel_futures=True)


def together(one: Callable[[], Item], other: Callable[[], Result]) -> tuple[Item, Result]:
    """Two different steps at once, where there are several threads."""
    first, second = spread(lambda step: step(), (one, other))
    return cast(Item, first), cast(Result, second)

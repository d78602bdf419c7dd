"""Keeps a kernel's machine code on disk under a digest of all that went into it.

numba alone looks only at the file that defines a kernel. It compiles the functions and constants of other files into
the kernel too, and would go on serving them after they have changed.
"""

import contextlib
import dis
import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching
from numba.core.registry import CPUDispatcher

_PACKAGE = __name__.partition(".")[0]
# Its operators are registered with numba, so a kernel uses them without naming them.
_SIMD_DIGEST = hashlib.sha256(Path(__file__).with_name("simd.py").read_bytes()).hexdigest()


class _WithinKernels(CPUDispatcher):
    """A function as other kernels call it. It is compiled once, where numba would do so for each constant argument."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _Dispatcher(CPUDispatcher):
    """A function as Python calls it. Other kernels get one without the costly wrapper that unpacks Python's objects."""

    options: dict[str, Any]

    @functools.cached_property
    def _within_kernels(self) -> Any:
        options: dict[str, Any] = self.options | {"no_cpython_wrapper": True}
        dispatcher = numba.njit(**options)(self.py_func)
        dispatcher.__class__ = _WithinKernels
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        return self._within_kernels._numba_type_


def compiled(function: Any, options: dict[str, Any]) -> Any:
    """The function as numba compiles it at its first call, or loads it from the cache."""
    dispatcher = numba.njit(**options)(function)
    if dispatcher is not function:  # as it is with NUMBA_DISABLE_JIT
        dispatcher.__class__, dispatcher.options = _Dispatcher, options
        dispatcher.options_in_words = repr(list(_described(options, set())))
        # No folder can be written, or numba has rebuilt its cache. Either only costs time.
        with contextlib.suppress(RuntimeError, AttributeError):
            dispatcher._cache = _Cache(dispatcher)
    return dispatcher


def would_be_stored(dispatcher: Any) -> bool:
    """Whether a kernel is yet to be compiled, and another process could do it for this one."""
    cache = getattr(dispatcher, "_cache", None)
    return isinstance(cache, _Cache) and not dispatcher.signatures and not cache.has_files()


def fingerprint(dispatcher: Any) -> str:
    """A digest of a kernel's code and options, and of every function and constant that it names, at any depth."""
    return hashlib.sha256(repr([_SIMD_DIGEST, *_described(dispatcher, set())]).encode()).hexdigest()[:12]


def _described(value: Any, seen: set[int]) -> Iterator[object]:
    """What the compiler takes from a value, in terms that are the same in every process."""
    if hasattr(value, "options_in_words"):
        yield value.options_in_words
        yield from _described(value.py_func, seen)
    elif isinstance(value, FunctionType) and value.__module__.partition(".")[0] == _PACKAGE:
        yield value.__module__, value.__qualname__
        if id(value) not in seen:
            seen.add(id(value))
            yield from _described(_ingredients(value), seen)
    elif isinstance(value, np.ndarray | np.generic):
        yield repr(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, dict):
        yield from _described(sorted(value.items()), seen)
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _described(item, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames, value.co_argcount
        yield from _described(value.co_consts, seen)
    elif isinstance(value, type) and hasattr(value, "_fields"):
        yield from _described((value.__qualname__, value._fields, value._field_defaults), seen)  # type: ignore[attr-defined]
    else:
        yield getattr(value, "__name__", None) or repr(value)


def _ingredients(function: FunctionType) -> list[object]:
    names, attributes = _names_in(function.__code__)
    named = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [own for own in named if isinstance(own, ModuleType) and own.__name__.partition(".")[0] == _PACKAGE]
    named += [getattr(module, name) for module in modules for name in attributes if hasattr(module, name)]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, enclosed, named]


@functools.cache
def _names_in(code: CodeType) -> tuple[list[str], list[str]]:
    """The global names that a function's code reads, and all its names, among which are those of attributes."""
    names = [step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"]
    nested = [_names_in(inner) for inner in code.co_consts if isinstance(inner, CodeType)]
    return (
        sorted({*names, *(name for own, _ in nested for name in own)}),
        sorted({*code.co_names, *(name for _, own in nested for name in own)}),
    )


def _fields_of(kind: Any) -> tuple[object, ...]:
    """The field names of the named tuples among numba's types. It compares them only by their class."""
    members: Any = kind if isinstance(kind, tuple | list | numba.types.BaseTuple) else ()
    names = kind.fields if isinstance(kind, numba.types.NamedTuple | numba.types.NamedUniTuple) else ()
    return (*names, *map(_fields_of, members))


class _Cache(caching.FunctionCache):
    """numba's cache, in the folder that numba chooses, with the fingerprint in the names of its files."""

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher = dispatcher
        self._stamp = self._impl.locator.get_source_stamp()

    @functools.cached_property
    def _stem(self) -> str:
        """Known only at the first call, since a kernel may name what its module defines after it."""
        return f"{self._impl.filename_base}.{fingerprint(self._dispatcher)}"

    def has_files(self) -> bool:
        """Whether the kernel as it is now has been stored."""
        return Path(self.cache_path, f"{self._stem}.nbi").exists()

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._cache_file = caching.IndexDataCacheFile(self.cache_path, self._stem, self._stamp)
        return super().load_overload(signature, context)

    def save_overload(self, signature: Any, result: Any) -> None:
        name, _, rest = self._impl.filename_base.rpartition("-")
        with contextlib.suppress(OSError):
            for path in Path(self.cache_path).glob(f"{name}-*.{rest.partition('.')[2]}.*nb[ic]"):
                if not path.name.startswith(self._stem):
                    path.unlink()
        with contextlib.suppress(OSError):  # a full disk
            super().save_overload(signature, result)

    def _index_key(self, signature: Any, codegen: Any) -> tuple[object, ...]:
        return (*super()._index_key(signature, codegen), _fields_of(signature))

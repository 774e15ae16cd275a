"""A pickle of arrays and plain values, read without Python's unpickler.

Limiting that unpickler's imports is not enough. A few bytes can still make it allocate gigabytes,
hash a tuple for hours, or hand NumPy a state that turns bytes into pointers. So the instructions
are followed here. Nothing that the file names is imported or called, and an array is only ever a
view of bytes that the file really holds. Sets and arrays of objects become lists.
"""

import math
import pickletools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

MAX_STEPS = 500_000  # instructions; an array takes about 30, whatever its size

_PLAIN_TYPE = re.compile(r"[biuf][1248]|[US]\d{1,5}|O[48]")
_VALUES = frozenset(
    {"BININT", "BININT1", "BININT2", "LONG1", "BINFLOAT", "NONE"}
    | {"BINUNICODE", "SHORT_BINUNICODE", "BINUNICODE8", "BINSTRING", "SHORT_BINSTRING"}
    | {"BINBYTES", "SHORT_BINBYTES", "BINBYTES8"}
    | {"INT", "UNICODE", "STRING"}
)
_MAKERS: dict[str, Callable[[], Any]] = {
    "NEWTRUE": lambda: True,
    "NEWFALSE": bool,
    "EMPTY_TUPLE": tuple,
}
_MAKERS |= {"EMPTY_LIST": list, "EMPTY_SET": list, "EMPTY_DICT": dict}
_ADMITTED = {
    "numpy": ("ndarray", "dtype"),
    "numpy.core.multiarray": ("_reconstruct", "scalar"),
    "numpy._core.multiarray": ("_reconstruct", "scalar"),
    "_codecs": ("encode",),
    "builtins": ("set",),
    "__builtin__": ("set",),
}


class Forbidden(ValueError):
    """The pickle holds something other than arrays and plain values."""


@dataclass
class _Name:
    name: str


@dataclass
class _Unbuilt:
    """An array or a dtype, which is remembered before its state is read."""

    code: str | None  # of a dtype
    value: Any = None


def unpickle(file: Any, size: int) -> Any:
    """Raises ValueError. `file.read` must not allocate more than there is, as a map does not."""
    try:
        return _Machine(size).run(file)
    except (IndexError, KeyError, TypeError, OverflowError) as error:
        raise ValueError("its pickle is damaged") from error


class _Machine:
    def __init__(self, size: int) -> None:
        self._stack: list[Any] = []
        self._marks: list[int] = []
        self._memo: dict[int, Any] = {}
        self._allowance = 2 * size  # bytes: one remembered text could be copied again and again

    def run(self, file: Any) -> Any:
        for count, (code, argument, _) in enumerate(pickletools.genops(file)):
            if count > MAX_STEPS:
                raise Forbidden(f"more than the limit of {MAX_STEPS:,} separate values")
            self._step(code.name, argument)
        return self._stack.pop()

    def _step(self, code: str, argument: Any) -> None:
        stack = self._stack
        match code:
            case "PROTO" | "FRAME" | "STOP":
                pass
            case _ if code in _VALUES:
                stack.append(argument)
            case _ if code in _MAKERS:
                stack.append(_MAKERS[code]())
            case "MARK":
                self._marks.append(len(stack))
            case "PUT" | "BINPUT" | "LONG_BINPUT" | "MEMOIZE":
                self._memo[len(self._memo) if argument is None else argument] = stack[-1]
            case "GET" | "BINGET" | "LONG_BINGET":
                known = self._memo[argument]
                stack.append(known.value if isinstance(known, _Unbuilt) else known)
            case "TUPLE" | "FROZENSET":
                stack.append(tuple(self._take()))
            case "LIST":
                stack.append(self._take())
            case "TUPLE1" | "TUPLE2" | "TUPLE3":
                stack.append(tuple(self._take(int(code[-1]))))
            case "APPEND" | "APPENDS" | "ADDITEMS":
                items = self._take(1 if code == "APPEND" else None)
                list.extend(stack[-1], items)
            case "SETITEM" | "SETITEMS":
                items = self._take(2 if code == "SETITEM" else None)
                if not all(isinstance(key, str | int | float) for key in items[::2]):
                    raise Forbidden("a dictionary whose keys are neither text nor numbers")
                dict.update(stack[-1], zip(items[::2], items[1::2], strict=True))
            case "GLOBAL":
                stack.append(_admitted(*argument.split(" ", 1)))
            case "STACK_GLOBAL":
                stack.append(_admitted(*self._take(2)))
            case "REDUCE":
                stack.append(self._made(*self._take(2)))
            case "BUILD":
                stack.append(self._built(*self._take(2)))
            case _:
                raise Forbidden(f"the pickle instruction {code}")

    def _take(self, count: int | None = None) -> list[Any]:
        """So many values off the stack, or all since the last mark."""
        start = self._marks.pop() if count is None else len(self._stack) - count
        if start < 0:
            raise IndexError
        items = self._stack[start:]
        del self._stack[start:]
        return items

    def _made(self, maker: Any, arguments: Any) -> Any:
        match maker, arguments:
            case _Name("_reconstruct"), (_Name("ndarray"), _, _):
                return _Unbuilt(None)
            case _Name("dtype"), (str(code), _, _):
                if not _PLAIN_TYPE.fullmatch(code):
                    raise Forbidden(f"an array of the type {code!r:.20}")
                return _Unbuilt(code)
            case _Name("scalar"), (np.dtype() as dtype, data):
                self._spend(dtype.itemsize)
                return self._array((), dtype, data, False).item() if dtype.itemsize else ""
            case _Name("encode"), (str(text), "latin1"):
                return self._bytes(text)
            case _Name("set"), (list(items),):
                return items
        raise TypeError

    def _built(self, unbuilt: Any, state: Any) -> Any:
        match unbuilt, state:
            case _Unbuilt(str(code)), tuple((_, "<" | ">" | "|" | "=" as order, *_)):
                unbuilt.value = np.dtype(object if code[0] == "O" else order + code)
            case _Unbuilt(None), (_, tuple(shape), np.dtype() as dtype, bool(fortran), data):
                unbuilt.value = self._array(shape, dtype, data, fortran)
            case _:
                raise TypeError
        return unbuilt.value

    def _array(self, shape: tuple[Any, ...], dtype: np.dtype, data: Any, fortran: bool) -> Any:
        if len(shape) > 8 or not all(isinstance(side, int) and side >= 0 for side in shape):
            raise TypeError
        if dtype.hasobject and isinstance(data, list):
            return data if shape else data[0]
        data = self._bytes(data) if isinstance(data, str) else data  # Python 2 had no bytes
        if not isinstance(data, bytes) or len(data) != math.prod(shape) * dtype.itemsize:
            raise ValueError("an array lacks the data that it claims")
        if dtype.kind == "U":  # NumPy would make a broken str of a code beyond Unicode
            self._spend(len(data) // 2)
            data.decode("utf-32-be" if dtype.str[0] == ">" else "utf-32-le")
        return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")

    def _bytes(self, text: str) -> bytes:
        self._spend(len(text))
        return text.encode("latin1")

    def _spend(self, size: int) -> None:
        self._allowance -= size
        if self._allowance < 0:
            raise ValueError("it unpacks to more than it holds")


def _admitted(module: Any, name: Any) -> _Name:
    if not (isinstance(module, str) and isinstance(name, str)):
        raise TypeError
    if name not in _ADMITTED.get(module, ()):
        raise Forbidden(f"the Python object {f'{module:.60}.{name:.60}'!r}")
    return _Name(name)

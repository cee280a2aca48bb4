"""What one value is, as a line of text and its parts: the same in every process."""

import dataclasses
import dis
import hashlib
import inspect
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import cached_property, partial
from pathlib import PurePath
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from scipy import stats

from modestack._checks import InputError
from modestack.campaigns.releases import is_derived

LONG = 100  # items or characters; anything longer becomes one checksum
_SPECIAL = ("__call__", "__init__", "__post_init__", "__getitem__", "__iter__", "__len__")
_PYTHON = f"Python {sys.version_info.major}.{sys.version_info.minor}"
Parts = dict[str, Any]


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def checksum_of_lines(lines: Mapping[str, str]) -> str:
    return checksum(json.dumps(lines, sort_keys=True).encode())


def open_value(path: str, value: Any, lines_of: Callable[[Any], Iterable[str]]) -> tuple[str, Parts]:
    """A value's own line, and what it holds."""
    if isinstance(value, Enum):
        return f"{_name(type(value))}.{value.name}", {".value": value.value}
    if isinstance(value, np.number | np.bool_ | np.str_):
        return repr(value.item()), {}
    if value is None or isinstance(value, int | float | complex | str | bytes | range | slice | np.dtype):
        text = repr(value)
        return text if len(text) <= LONG else f"{text[:40]}..., checksum {checksum(text.encode())}", {}
    if isinstance(value, PurePath):
        return f"path {value.as_posix()}", {}
    if type(value) in (np.ndarray, np.memmap) and not value.dtype.hasobject:
        return f"{value.dtype} array {value.shape}, checksum {checksum(value.tobytes())}", {}
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return _name(type(value)), _dotted(value._asdict()) | _class_of(value)
    if type(value) in (tuple, list):
        return f"{len(value)} items", {f"[{index}]": item for index, item in enumerate(value)}
    if isinstance(value, set | frozenset):
        items = sorted(value, key=lambda item: list(lines_of(item)))
        return f"set of {len(value)}", {f"[{index}]": item for index, item in enumerate(items)}
    if isinstance(value, Mapping) and _is_library(type(value).__module__):
        keys = [" ".join(lines_of(key)) for key in value]
        order = checksum(json.dumps(keys).encode())  # it decides the order of an experiment's draws
        entries = {f"[{key}]": item for key, item in zip(keys, value.values(), strict=True)}
        return f"{len(value)} keys, checksum {order}", entries
    return _open_callable(value) or _open_object(path, value)


def _open_callable(value: Any) -> tuple[str, Parts] | None:
    if isinstance(value, ModuleType):
        return f"module {value.__name__}", {}
    if isinstance(value, type):
        return f"class {_name(value)}", _members(value)
    if isinstance(value, partial):
        return "partial", {".func": value.func, ".args": value.args, **_dotted(value.keywords)}
    if isinstance(value, MethodType):
        return f"method {value.__name__}", {".self": value.__self__, ".func": value.__func__}
    if isinstance(value, BuiltinMethodType) and not isinstance(value.__self__, ModuleType | None):
        return f"method {value.__name__}", {".self": value.__self__}
    if isinstance(value, np.ufunc) and "vectorized" not in value.__name__:
        return f"ufunc {value.__name__}", {}
    if _is_published(value):
        return f"function {_name(value)}", {}
    if isinstance(value, FunctionType):
        return _open_function(value)
    if callable(value) and hasattr(value, "__wrapped__"):  # as from functools.cache
        return "wrapper", {".func": value.__wrapped__}
    return None


def _open_function(function: FunctionType) -> tuple[str, Parts]:
    code = function.__code__
    parts: Parts = {}
    named = reversed(code.co_varnames[: code.co_argcount])
    parts.update(zip(named, reversed(function.__defaults__ or ()), strict=False))
    parts.update(function.__kwdefaults__ or {})
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            parts[name] = cell.cell_contents
    if not _is_library(function.__globals__.get("__name__")):
        parts |= {f"<global {name}>": value for name, value in _globals_used(function).items()}
    digest = checksum(_instructions(code).encode())
    return f"function {_name(function)} ({_PYTHON} code {digest})", _dotted(parts)


def _instructions(code: Any) -> str:
    """Bytecode, names and constants, without the file, the line numbers or the order of sets."""
    if isinstance(code, CodeType):
        arguments = code.co_argcount, code.co_kwonlyargcount, code.co_varnames
        return _instructions((code.co_code, code.co_exceptiontable, code.co_names, code.co_consts, arguments))
    if isinstance(code, tuple):
        return f"({', '.join(map(_instructions, code))})"
    if isinstance(code, frozenset):
        return f"{{{', '.join(sorted(map(_instructions, code)))}}}"
    return repr(code)


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)


def _globals_used(function: FunctionType) -> dict[str, Any]:
    """The global variables that a function reads, and what it takes from the user's own modules."""
    steps = list(_steps(function.__code__))
    used = {}
    attributes = sorted({step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD")})
    for name in sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}):
        if name in function.__globals__:
            used[name] = value = function.__globals__[name]
            if isinstance(value, ModuleType) and not _is_library(value.__name__):
                used |= {f"{name}.{key}": vars(value)[key] for key in attributes if key in vars(value)}
    return used


def _open_object(path: str, value: Any) -> tuple[str, Parts]:
    kind = type(value)
    if isinstance(value, stats.distributions.rv_frozen):
        name = value.dist.name
        if type(getattr(stats, name, None)) is type(value.dist):
            return f"scipy.stats.{name}", {".args": value.args, **_dotted(value.kwds)}
    plain = all(_is_open(base) or base.__module__ in ("abc", "typing") for base in kind.__mro__[:-1])
    if dataclasses.is_dataclass(value):
        state = {field.name: getattr(value, field.name, None) for field in dataclasses.fields(value)}
    elif plain and kind is not object and not hasattr(kind, "__slots__"):
        state = {}
    else:
        raise InputError(
            f"{path} is a {_name(kind)}, whose content cannot be recorded in a folder; build the experiment "
            "from numbers, text, arrays, containers, dataclasses and functions, or leave out folder"
        )
    for name, item in getattr(value, "__dict__", {}).items():
        derived = is_ours(kind) and is_derived(value, name)
        if not (derived or isinstance(inspect.getattr_static(kind, name, None), cached_property)):
            state[name] = item
    return _name(kind), _dotted(state) | _class_of(value)


def _members(kind: type) -> Parts:
    """The methods and constants of a user's class. Of one of ours, only what a call runs."""
    members = {}
    for base in filter(_is_open, reversed(kind.__mro__)):
        for name, member in vars(base).items():
            hidden = (name.startswith("__") and name not in _SPECIAL) or name.startswith("_abc_")
            if hidden or (_is_library(base.__module__) and name != "__call__"):
                continue
            for wrapper, inner in (property, "fget"), (cached_property, "func"):
                member = getattr(member, inner) if isinstance(member, wrapper) else member
            member = member.__func__ if isinstance(member, staticmethod | classmethod) else member
            made_for_us = name == "__init__" and dataclasses.is_dataclass(base)
            if not (made_for_us or inspect.isdatadescriptor(member)):
                members[name if name not in members else f"{base.__name__}.{name}"] = member
    return _dotted(members)


def _class_of(value: Any) -> Parts:
    return {".<class>": type(value)} if _members(type(value)) else {}


def _is_open(kind: Any) -> bool:
    """Whether something is the user's or ours, and so is described by its content."""
    return is_ours(kind) or not _is_library(getattr(kind, "__module__", None))


def _is_library(module: str | None) -> bool:
    """Whether a module is Python's, an installed package's or ours, and not the user's own."""
    top = (module or "").partition(".")[0]
    if top == "__main__":
        return False
    file = PurePath(getattr(sys.modules.get(top), "__file__", None) or "")
    installed = bool({"site-packages", "dist-packages"} & set(file.parts))
    return installed or top in ("modestack", "numpy", "scipy") or top in sys.stdlib_module_names


def is_ours(kind: Any) -> bool:
    return (getattr(kind, "__module__", None) or "").partition(".")[0] == "modestack"


def _is_published(value: Any) -> bool:
    """Whether this is a function that another library offers under its own name."""
    if not callable(value) or _is_open(value):
        return False
    found = sys.modules.get(value.__module__)
    for name in getattr(value, "__qualname__", "?").split("."):
        found = getattr(found, name, None)
    return found is value


def _name(value: Any) -> str:
    """Without the module where the code is the user's or ours, since that code may move."""
    return value.__qualname__ if _is_open(value) else f"{value.__module__}.{value.__qualname__}"


def _dotted(parts: Mapping[str, Any]) -> Parts:
    return {f".{name}": part for name, part in parts.items()}

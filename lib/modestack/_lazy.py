"""Packages that import a module only when it, or a name from it, is first used."""

import ast
import pkgutil
import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import Any


def names_in_stub(package_file: str) -> dict[str, str]:
    """Each name that the `.pyi` file beside `package_file` imports, and the module that it comes from."""
    stub = ast.parse(Path(package_file).with_suffix(".pyi").read_text("utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    return {alias.name: str(node.module) for node in imports for alias in node.names}


def load_on_use(
    package_name: str, homes: Mapping[str, str] = {}
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, which offer its modules and the names in `homes`."""
    package = sys.modules[package_name]
    modules = {module.name for module in pkgutil.iter_modules(package.__path__)}

    def attribute(name: str) -> Any:
        if name in homes:
            setattr(package, name, getattr(import_module(homes[name]), name))
            return getattr(package, name)
        if name in modules:
            return import_module(f"{package_name}.{name}")
        raise AttributeError(f"module {package_name!r} has no attribute {name!r}")

    def attributes() -> list[str]:
        return sorted({*vars(package), *homes, *modules})

    return attribute, attributes

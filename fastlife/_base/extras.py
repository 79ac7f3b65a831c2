"""Optional dependencies."""

from importlib import import_module
from types import ModuleType


class MissingExtraError(ImportError):
    pass


def require(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.split('.')[0]}, from fastlife's extra '{extra}'. Install that package, or in "
            f"fastlife's source folder run: pip install '.[{extra}]'"
        ) from error

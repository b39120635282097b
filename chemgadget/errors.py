"""The errors that chemgadget raises on purpose."""

from collections.abc import Collection
from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """The request cannot be met. The message is one line, with the cause and the remedy."""


class VerificationError(RuntimeError):
    """A circuit failed its check against its source: a fault in chemgadget, not in the input."""


def require_choice(what: str, value: object, choices: Collection[str]) -> None:
    """Refuse `value` unless it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {what} {value!r}: choose from {', '.join(choices)}")


def described(value: object) -> str:
    """The value's type with its article, such as "an Ansatz"."""
    name = type(value).__name__
    return f"{'an' if name[0].lower() in 'aeiou' else 'a'} {name}"


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f'{module} is not installed: run pip install ".[{extra}]" in a chemgadget checkout'
        ) from error

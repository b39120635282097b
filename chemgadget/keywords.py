"""How public functions take their keywords.

One that hands keywords on declares them as `**options: Unpack[SomeKeywords]`, which type checkers
and editors understand. `takes_keywords` shows the same to `help()`, and enforces it.
"""

import inspect
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, TypeVar, cast, get_args

from chemgadget.choices import british, respelled, words_of
from chemgadget.errors import InputError, require_choice

Function = TypeVar("Function", bound=Callable[..., Any])


def takes_keywords(*receivers: Callable[..., Any]) -> Callable[[Function], Function]:
    """Let choices come in any letter case, and list the keywords that go on to `receivers`."""

    def decorate(function: Function) -> Function:
        own = inspect.signature(function)
        signature = _spelled_out(own, receivers)
        words = {name: words_of(p.annotation) for name, p in signature.parameters.items()}

        @wraps(function)
        def checked(*arguments: Any, **given: Any) -> Any:
            keywords = {}
            for spelling, value in given.items():
                name = british(spelling)
                if receivers:  # Without any, Python itself refuses an unknown keyword.
                    require_choice("option", name, words)
                if name in keywords:
                    raise InputError(f"{name} is given in two spellings: keep one")
                if name not in own.parameters and isinstance(value, Iterator):
                    value = list(value)  # What is passed on may be read more than once.
                keywords[name] = respelled(value, words.get(name, ()))
            return function(*arguments, **keywords)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        return cast(Function, checked)

    return decorate


def defaults_of(function: Callable[..., Any]) -> dict[str, Any]:
    """The keyword-only arguments of a function or a dataclass, each with its default."""
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}


def _spelled_out(
    signature: inspect.Signature, receivers: tuple[Callable[..., Any], ...]
) -> inspect.Signature:
    """Replace `**options` by the receivers' own parameters, with their types and defaults."""
    if not receivers:
        return signature
    *own, rest = signature.parameters.values()
    (declared,) = get_args(rest.annotation)
    known = {
        name: parameter
        for receiver in receivers
        for name, parameter in inspect.signature(receiver).parameters.items()
    }
    return signature.replace(parameters=[*own, *(known[name] for name in declared.__annotations__)])

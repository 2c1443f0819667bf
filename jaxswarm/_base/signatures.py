"""Signatures that show each keyword of a `**options: Unpack[...]` to `help` and `inspect`."""

import inspect
import re
from collections.abc import Callable
from inspect import Parameter
from typing import Any, TypeVar, get_args, is_typeddict

F = TypeVar("F", bound=Callable[..., Any])


class _Readable(inspect.Signature):
    def __str__(self) -> str:
        return re.sub(r"\b[a-z][\w.]*\.(?=[A-Z])", "", super().__str__())  # No module paths.


def keywords(function: Any) -> dict[str, Parameter]:
    """A function's keyword-only parameters."""
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p for p in parameters if p.kind is p.KEYWORD_ONLY}


def spelt_out(*sources: Any, keep_rest: bool = True) -> Callable[[F], F]:
    """List a function's unpacked keywords, each with its default in `sources`, or else None."""
    known = {name: p.default for source in sources for name, p in keywords(source).items()}

    def decorate(function: F) -> F:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        if not any(map(is_typeddict, kinds := get_args(rest.annotation))):
            raise TypeError(f"{function.__name__} must end in **options: Unpack[a TypedDict]")
        for name, kind in kinds[0].__annotations__.items():
            own.append(Parameter(name, rest.KEYWORD_ONLY, default=known.get(name), annotation=kind))
        function.__annotations__ = function.__annotations__ | kinds[0].__annotations__
        own += [rest.replace(annotation=rest.empty)] * keep_rest
        vars(function)["__signature__"] = _Readable(
            own, return_annotation=signature.return_annotation
        )
        return function

    return decorate

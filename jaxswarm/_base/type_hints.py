"""What a field's annotation says, however it is spelt and whether or not it is postponed."""

import dataclasses
import re
from typing import Any

_UNIONS = re.compile(r"(\w+\.)?(Union|Final|ForwardRef)\b")
_OPTIONAL = re.compile(r"(\w+\.)?(Optional|NoneType)\b")
_LITERAL = re.compile(r"(\w+\.)?Literal\[[^\]]*\]")


def kinds(field: "dataclasses.Field[Any]") -> set[str]:
    """The names in it: `Optional[int]` and `None | int` both give {"int", "None"}."""
    given = getattr(field.type, "__origin__", None) if hasattr(field.type, "__metadata__") else None
    given = given or field.type
    text = given.__name__ if isinstance(given, type) else str(given)
    text = _LITERAL.sub("Literal", _OPTIONAL.sub("None", _UNIONS.sub("", text)))
    return set(re.findall(r"[\w.]+", text))


def is_structural(field: "dataclasses.Field[Any]") -> bool:
    """Whether it allows only whole numbers, flags and names, and perhaps None."""
    names = kinds(field) - {"None"}
    return bool(names) and names <= {"int", "bool", "str", "Literal"}

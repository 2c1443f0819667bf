"""Telling a file's format from its content."""

import re

from . import cities, or_library, spreadsheets, stp, tsplib
from .instance import Instance
from .text import FormatError, Text

_TOURS = "cities", "distances"
_SHOP_WORDS = re.compile(r"\b(machines?|processing times?|(job|flow|open).?shop|steiner)\b")


def instances(text: Text, kind: str | None, decimal: str | None) -> list[Instance]:
    """The problems of a file. `kind` and `decimal` are as for `read`."""
    for parser, name, kinds in ((tsplib, "TSPLIB", _TOURS), (stp, "STP", ("steiner",))):
        if parser.recognises(text.lines):
            if kind not in (None, *kinds):
                raise FormatError(f"this is in {name} format, not kind={kind!r}; leave kind out")
            return [parser.parse(text.lines)]
    if kind in _TOURS:
        return [spreadsheets.parse(text, kind, decimal)]
    if kind is not None:
        return or_library.parse(text, kind)
    if not any(character.isdigit() for line in text.lines for character in line.text):
        raise text.lines[0].error(
            f"{text.lines[0].excerpt} does not start a TSPLIB, STP, Steiner or shop file, or a "
            "table of cities or distances: it has no numbers"
        )
    captions = or_library.captions(text)
    heading = re.findall(r"[^\s,;|#]+", captions.rpartition("\n")[2])
    if len(heading) <= 3 and cities.is_header(heading):  # Its first city could pass for sizes.
        return [spreadsheets.parse(text, None, decimal)]
    try:
        return or_library.parse(text, None)
    except or_library.OtherProblemError:
        raise
    except FormatError as error:
        if _SHOP_WORDS.search(captions) and or_library.starts_with_sizes(text, loosely=True):
            raise
        as_shop = error
    try:
        tour = spreadsheets.parse(text, None, decimal)
    except FormatError:
        if or_library.starts_with_sizes(text, loosely=False):
            raise as_shop from None
        raise
    if word := _SHOP_WORDS.search(captions):
        doubt = f"assumed a tour, though the file says {word[0]!r}; a shop starts with its sizes"
        tour = tour._replace(assumed=(*tour.assumed, doubt))
    return [tour]

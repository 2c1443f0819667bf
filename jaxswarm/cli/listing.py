"""`jaxswarm list`."""

import argparse
import inspect
import json
import shutil
import textwrap
from typing import Any

from .. import problems, variants
from ..variants.options import OPTIONS


def add_parser(commands: Any) -> None:
    """Add the subcommand."""
    parser = commands.add_parser(
        "list",
        help="show the variants and the problems",
        description="Show the variants and the built-in problems.",
        epilog="example: jaxswarm list variants --json",
    )
    parser.add_argument("what", nargs="?", choices=list(_CATALOGUES), help="only these")
    parser.add_argument("--json", action="store_true", help="print JSON, with sources and options")
    parser.set_defaults(handler=_list)


def _variants() -> list[dict[str, Any]]:
    entries = sorted(map(variants.entry, variants.names()), key=lambda entry: entry.family)
    fields = "name", "family", "summary", "citation", "origin", "spaces", "multi_objective"
    return [
        {field: getattr(entry, field) for field in fields}
        | {"options": [n for n in inspect.signature(entry.recipe).parameters if n not in OPTIONS]}
        for entry in entries
    ]


def _problems() -> list[dict[str, Any]]:
    def describe(name: str) -> dict[str, Any]:
        build = problems.builder(name)
        summary = (inspect.getdoc(build) or "").partition("\n")[0]
        return {
            "name": name,
            "summary": summary,
            "options": list(inspect.signature(build).parameters),
        }

    return [describe(name) for name in problems.names()]


_CATALOGUES = {"variants": _variants, "problems": _problems}


def _list(arguments: argparse.Namespace) -> None:
    found = {what: rows() for what, rows in _CATALOGUES.items() if arguments.what in (None, what)}
    if arguments.json:
        print(json.dumps(found, indent=2))
    else:
        print("\n\n".join(_section(what, rows) for what, rows in found.items()))


def _section(title: str, rows: list[dict[str, Any]]) -> str:
    width = max(shutil.get_terminal_size((120, 24)).columns - 1, 60)
    lines, family, margin = [f"{len(rows)} {title}"], None, max(len(r["name"]) for r in rows) + 6
    for row in rows:
        if row.get("family") != family:
            family = row["family"]
            lines.append(f"  {family}")
        name, summary = f"    {row['name']}".ljust(margin), row["summary"].replace("`", "") or "-"
        lines += textwrap.wrap(summary, width, initial_indent=name, subsequent_indent=" " * margin)
    return "\n".join(lines)

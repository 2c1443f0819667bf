"""Putting measured tables into the docs, so that each figure there comes from a command."""

import os
import platform
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import jax

DOCS = Path(__file__).resolve().parents[1] / "docs"
DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table. Floats get three significant digits."""

    def line(cells: Iterable[object]) -> str:
        texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
        return "| " + " | ".join(text.replace("|", "\\|") for text in texts) + " |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


def hardware() -> str:
    """The device and the jax version, for a timing's caption."""
    device = jax.devices()[0]
    if device.platform != "cpu":
        return f"{jax.device_count()} x {device.device_kind}, jax {jax.__version__}"
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    name = model[1] if model else platform.machine()
    return f"{os.cpu_count()} cores of an {name}, jax {jax.__version__}"


def _around(page: str, block: str) -> tuple[str, str, str]:
    """A page's text up to and with a block's opening, in the block, and from its closing on."""
    path, opening, closing = DOCS / page, f"<!-- {block} -->", f"<!-- /{block} -->"
    before, opened, rest = path.read_text().partition(opening)
    inside, closed, after = rest.partition(closing)
    if not opened or not closed:
        raise ValueError(f"{path} has no {opening} ... {closing} block")
    return before + opened, inside, closed + after


def publish(page: str, block: str, text: str, write: bool) -> None:
    """Print `text`, and if `write`, put it between `<!-- block -->` and `<!-- /block -->`."""
    print(f"\n{text}\n", flush=True)
    if write:
        before, _, after = _around(page, block)
        (DOCS / page).write_text(f"{before}\n\n{text.strip()}\n\n{after}")


def _cells(text: str) -> list[list[str]]:
    """The header and rows of the table in `text`."""
    return [line[2:-2].split(" | ") for line in text.splitlines() if line.startswith("| ")]


def paired(old: str, machine: str, text: str, side: int) -> str:
    """`old`, a captioned table of `a / b` cells, with side 0 or 1 taken from the table in `text`.

    Equal sides are shown once. If the table's layout has changed, the other side becomes `-`.
    """

    def pair(cell: str, new: str) -> str:
        other = cell.split(" / ")[0 if side else -1]
        return new if new == other else f"{other} / {new}" if side else f"{new} / {other}"

    header, *rows = _cells(text)
    was, caption = _cells(old), re.search(r"^On (.*):$", old, re.MULTILINE)
    if not caption or was[:1] != [header] or len(was[1:]) != len(rows):
        was, caption = [header, *[["-"] * len(header)] * len(rows)], None
    merged = [list(map(pair, before, now)) for before, now in zip(was[1:], rows, strict=True)]
    return f"On {pair(caption[1] if caption else '-', machine)}:\n\n{table(header, merged)}"


def publish_by_release(page: str, block: str, text: str, write: bool) -> None:
    """`publish` a timing table beside the figures of the other jax release: `oldest / newest`."""
    if write and _cells(text):
        side = int(jax.__version_info__ >= (0, 11))
        publish(page, block, paired(_around(page, block)[1], hardware(), text, side), write)
    else:
        publish(page, block, f"On {hardware()}:\n\n{text}", write=False)

import ast
import re

import pytest

from benchmarks import catalogue, changing, report
from benchmarks.default.__main__ import JOBS
from benchmarks.simulators.__main__ import PARTS
from benchmarks.speed.tables import TABLES

# The blocks whose names are worked out when a benchmark runs, by the file that publishes them.
COMPUTED = {
    "cec/__main__.py": ["values", "published", "speed"],
    "changing.py": list(changing.TABLES),
    "combinatorial.py": ["shops", "trees", "tours"],
    "default/__main__.py": list(JOBS),
    "league/__main__.py": ["10-D", "20-D"],
    "niching.py": ["means", "problems"],
    "simulators/__main__.py": [f"simulators-{part}" for part in PARTS],
    "speed/__main__.py": list(TABLES),
}


def published():
    """The (page, block) pairs that the benchmarks' source writes to."""
    root, found = report.DOCS.parent / "benchmarks", set(catalogue.blocks())
    for path in root.rglob("*.py"):
        source, name = path.read_text(), path.relative_to(root).as_posix()
        blocks = list(COMPUTED.get(name, ()))
        for call in ast.walk(ast.parse(source)):
            called = ast.unparse(call.func) if isinstance(call, ast.Call) else ""
            if re.fullmatch(r"(report\.)?publish|self\._publish|lab\.(table|figure)", called):
                argument = call.args[called in ("publish", "report.publish")]
                if isinstance(argument, ast.Constant):
                    blocks.append(argument.value + " figure" * (called == "lab.figure"))
        if name.startswith("papers/"):
            source += (path.parent / "lab.py").read_text()
        if name != "catalogue.py":
            pages = re.findall(r'"([\w/-]+\.md)"', source)
            found |= {(page, block) for page in pages for block in blocks}
    return found


def test_the_docs_have_exactly_the_blocks_that_are_published():
    present = {
        (page.relative_to(report.DOCS).as_posix(), block)
        for page in report.DOCS.rglob("*.md")
        for block in re.findall(r"<!-- ([\w -]+) -->(?=.*<!-- /\1 -->)", page.read_text(), re.S)
    }
    assert published() == present


def test_each_release_replaces_only_its_own_figures():
    def measured(seconds):
        return report.table(["job", "s"], [["a", seconds]])

    first = report.paired("", "new", measured(2), 1)
    assert first == "On - / new:\n\n| job | s |\n|---|---|\n| - / a | - / 2 |"
    both = report.paired(first, "old", measured(1), 0)
    assert both == "On old / new:\n\n| job | s |\n|---|---|\n| a | 1 / 2 |"
    assert report.paired(both, "new", measured(3), 1) == both.replace("1 / 2", "1 / 3")
    assert report.paired(both, "new", report.table(["job", "ms"], [["a", 3]]), 1).endswith(
        "- / 3 |"
    )


def test_publishing_changes_only_the_block(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "DOCS", tmp_path)
    page = tmp_path / "page.md"
    page.write_text("a <!-- b -->old<!-- /b --> c")
    report.publish_by_release("page.md", "b", "Not measured.", write=True)
    assert "old" in page.read_text()
    report.publish("page.md", "b", "new", write=True)
    assert page.read_text() == "a <!-- b -->\n\nnew\n\n<!-- /b --> c"
    with pytest.raises(ValueError, match="has no <!-- d -->"):
        report.publish("page.md", "d", "new", write=True)

"""The manual's examples and the notebooks run."""

import os
import re

import matplotlib.pyplot as plt
import pytest

from tests.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"(?<!<!-- not run -->\n)^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(p.read_text())], ids=name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text(), {"__name__": "example"}
    for found in EXAMPLE.finditer(text):
        in_place = "\n" * text.count("\n", 0, found.start(1)) + found[1]
        exec(compile(in_place, str(page), "exec", dont_inherit=True), namespace)
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere_and_no_table_is_unfilled(page):
    text = page.read_text()
    targets = re.findall(
        r"\]\((?!https?:|#)([^)#\s]+)", re.sub(r"```.*?```", "", text, flags=re.DOTALL)
    )
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert re.findall(r"<!-- ([\w-]+) -->\s*<!-- /\1 -->", text) == []


@pytest.fixture(scope="module")
def kernel():
    """One kernel for all the notebooks, since its imports take about as long as a notebook."""
    from jupyter_client import AsyncKernelManager
    from jupyter_core.utils import run_sync

    settings = {k: v for k, v in os.environ.items() if k != "MPLBACKEND"}
    manager = AsyncKernelManager(kernel_name="python3")
    run_sync(manager.start_kernel)(env=settings | {"PYTHONPATH": str(ROOT)})
    yield manager
    run_sync(manager.shutdown_kernel)()


@pytest.mark.slow
@pytest.mark.xdist_group("notebooks")
@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.name)
def test_notebooks_run(path, kernel, tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(path, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    # No name or file of another notebook is left for this one to lean on.
    notebook.cells.insert(0, nbformat.v4.new_code_cell(f"%cd -q {tmp_path}\n%reset -f"))
    client = nbclient.NotebookClient(notebook, kernel, timeout=600)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()
    assert any(cell.get("outputs") for cell in notebook.cells[1:])

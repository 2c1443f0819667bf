import importlib.metadata
import runpy

from benchmarks import peers

SOLVER = """
calls = []

def solve(seed):
    calls.append(seed)
    return [seed * SCALE]

SCALE = {}
"""


def test_a_result_is_reused_until_an_argument_the_source_or_a_version_changes(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(peers, "RESULTS", tmp_path)
    source = tmp_path / "solver.py"

    def run(seed, scale):
        source.write_text(SOLVER.format(scale))
        module = runpy.run_path(str(source))
        return peers.cached(module["solve"], seed, packages=["scipy"]).item(), len(module["calls"])

    assert [run(1, 2), run(1, 2), run(2, 2), run(1, 3)] == [(2, 1), (2, 0), (4, 1), (3, 1)]
    version = importlib.metadata.version
    monkeypatch.setattr(
        importlib.metadata, "version", lambda n: "99" if n == "scipy" else version(n)
    )
    assert run(1, 2) == (2, 1)

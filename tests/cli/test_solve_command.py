import json

import pytest

from benchmarks import combinatorial_checks as check
from jaxswarm.cli import main

TOUR = (
    "NAME: $a_b$\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\n"
    "EDGE_WEIGHT_SECTION\n5 3 4\n4 3\n5\nEOF\n"
)
TREE = (
    "SECTION Graph\nNodes 4\nEdges 5\nE 1 2 5\nE 2 3 5\nE 1 4 3\nE 2 4 3\nE 3 4 3\nEND\n"
    "SECTION Terminals\nTerminals 3\nT 1\nT 2\nT 3\nEND\n"
)
SHOP = "2 2\n0 3 1 2\n1 4 0 1\n"


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "case"


def solve(path, text, *options):
    path.write_text(text)
    return main(["solve", "case", "--no-cache", "--iterations", "3", *options])


def test_a_tour_as_json_and_a_picture(path, capsys):
    assert solve(path, TOUR, "--variant", "permutation_pso", "--json", "--plot") == 0
    report = json.loads(capsys.readouterr().out)
    assert report["cost"] == check.tour_length(path, [c - 1 for c in report["tour"]]) == 14
    assert path.with_name("solution.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_spreadsheet_of_cities(path, capsys):
    text = "Stops;;;\nname;x;y;load\nA;0;0;1\nB;1,5;2;1\n;;;\nC;1,5;0;2\nD;0;2;1\n"
    assert solve(path, text, "--variant", "permutation_pso", "--json") == 0
    printed = capsys.readouterr()
    report = json.loads(printed.out)
    assert (report["cost"], "".join(report["names"])) in [(7, "ACBD"), (7, "ADBC")]
    assert "ignored the column(s) 'load'" in report["assumed"][0]
    assert printed.err == f"jaxswarm: case: {report['assumed'][0]}\n"


@pytest.mark.slow
def test_a_flag_chooses_what_a_table_holds(path, capsys):
    text = "4 4\n0 5 3 4\n5 0 4 3\n3 4 0 5\n4 3 5 0\n"
    assert solve(path, text) == 2
    assert "--kind distances" in capsys.readouterr().err
    assert solve(path, text, "--variant", "permutation_pso", "--kind", "distances") == 0
    assert capsys.readouterr().out.startswith("case: length 14\ntour: 1 ")


@pytest.mark.slow
def test_the_best_tree_of_some_trials(path, capsys):
    assert solve(path, TREE, "--trials", "2", "--plot", "tree.svg") == 0
    assert capsys.readouterr().out.startswith("case: cost 9\nedges: 1-4 4-2 4-3\nsteiner_pso, 160 ")
    assert path.with_name("tree.svg").exists()


@pytest.mark.slow
def test_a_schedule_as_text_and_a_json_file(path, capsys):
    assert solve(path, SHOP, "--variant", "pso", "--json", "out.json", "--plot", "gantt.svg") == 0
    assert "machine 2: 2[0-4] 1[4-6]" in capsys.readouterr().out
    report = json.loads(path.with_name("out.json").read_text())
    starts = [[op["start"] for op in report["operations"] if op["job"] == job] for job in (1, 2)]
    assert report["cost"] == check.makespan(path, starts) == 6


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (SHOP[:-8], [], "case, line 2: the file ends before job 2"),
        (SHOP, ["--json", "case"], "would overwrite the instance"),
        (SHOP, ["--json", "missing/out.json"], "cannot be written"),
        (SHOP, ["--plot", "out.bmp"], "unknown --plot format"),
        (SHOP, ["--variant", "c3dpso"], "the space is JobShop"),
        (SHOP, ["--local-search", "tabu"], "needs --variant"),
    ],
)
def test_a_mistake_is_a_message(path, capsys, text, options, message):
    assert solve(path, text, *options) == 2
    assert message in capsys.readouterr().err
    assert path.read_text() == text


@pytest.mark.parametrize(
    ("text", "checker", "wrong", "fault"),
    [
        (TOUR, check.tour_length, [0, 1, 1, 3], "each city once"),
        (TREE, check.tree_cost, [(0, 2)], "not in the graph"),
        (TREE, check.tree_cost, [(0, 1)], "not joined"),
        (TREE, check.tree_cost, [(0, 1), (1, 2), (0, 3), (1, 3)], "not one tree"),
        (SHOP, check.makespan, [[0, 2], [5, 9]], "before its job is free"),
        (SHOP, check.makespan, [[0, 3], [0, 4]], "overlap"),
        ("2 2\nprocessing times\n1 1\n1 1", check.makespan, [[0, 5], [1, 2]], "different orders"),
    ],
)
def test_the_independent_checks_can_fail(path, text, checker, wrong, fault):
    path.write_text(text)
    with pytest.raises(AssertionError, match=fault):
        checker(path, wrong)

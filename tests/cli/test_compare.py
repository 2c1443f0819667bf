import inspect
import json
import os
import tempfile
from pathlib import Path

import pytest

import jaxswarm as js
from jaxswarm import cli
from jaxswarm.cli import compare

SMALL = (
    "compare --variants pso:w=0.5 pso:w=0.9 --problems sphere --dim 3 --trials 8 --evaluations 2e3"
)


@pytest.fixture(autouse=True)
def caches(monkeypatch, tmp_path):
    """Each test runs in its own folder, and notes that the cache was asked for."""
    calls = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(inspect.getmodule(cli.main), "enable_cache", lambda: calls.append(1))
    return calls


def test_it_prints_errors_names_the_precision_and_writes_files(capsys, caches):
    assert cli.main(SMALL.split()) == 0
    out, err = capsys.readouterr()
    assert all(word in " ".join(out.split()) for word in ("pso(w=0.9)", "final error", "float32"))
    assert "16/16" in err
    assert caches == [1]
    assert sorted(os.listdir("jaxswarm-results")) == [
        *("box.png", "convergence.png", "study.npz", "summary.csv"),
        *("table.md", "table.tex", "trials.csv"),
    ]
    assert len(js.Study.load("jaxswarm-results/study.npz").to_frame()) == 16


def test_json_is_strict_and_a_read_only_folder_is_no_obstacle(capsys, caches, monkeypatch):
    def refuse(**_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert cli.main([*SMALL.split(), "--json", "--no-cache", "--seed", "5"]) == 0
    out, err = capsys.readouterr()
    document = json.loads(out, parse_constant=pytest.fail)
    assert [row["algorithm"] for row in document["summary"]] == ["pso(w=0.5)", "pso(w=0.9)"]
    assert (document["key"], document["files"], caches) == ([0, 5], [], [])
    assert document["tests"][0]["outcome"] == "loss"
    assert err.startswith("jaxswarm: cannot write to jaxswarm-results")


def test_the_defaults_float64_and_ctrl_c(monkeypatch, capsys):
    calls = []

    def interrupted(key, algorithms, problems, path, **options):
        calls.append(([a.name for a in algorithms], problems[0].dim, options["trials"]))
        calls.append(compare.jax.config.jax_enable_x64)
        path.touch()
        raise KeyboardInterrupt

    monkeypatch.setattr(compare.experiments, "compare", interrupted)
    assert cli.main(["compare", "--float64"]) == 130
    assert calls == [(["pso", "acpso", "fine_tuning_pso", "psormp", "chpso"], 30, 100), True]
    assert "repeat the command" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--variants pso,acpos", "did you mean 'acpso'"),
        ("--variants pso:v=1", "no option 'v'"),
        ("--variants pso:w", "option=value"),
        ("--variants pso:w=high", "not a real number"),
        ("--problems spere", "did you mean 'sphere'"),
        ("--problems absent.tsp", "absent.tsp"),
        ("--problems zdt1", "multi-objective"),
        ("--trials 0", "trials = 0"),
        ("--dim -1", "dim = -1"),
        ("--seed -1", "seed -1"),
        ("--tolerance -1", "tolerance = -1.0 is negative"),
        ("--out file/below", "another folder with --out"),
    ],
)
def test_a_mistake_gets_a_message_and_an_exit_code(words, message, capsys, tmp_path):
    (tmp_path / "file").touch()
    assert cli.main(["compare", *words.split()]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert message in err.partition("jaxswarm: error: ")[2]
    assert os.listdir() == ["file"]


def test_the_tolerance_reaches_the_tests_the_tables_and_the_summary(capsys):
    assert cli.main([*SMALL.split(), "--tolerance", "1e6", "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert [(row["outcome"], row["tolerance"]) for row in document["tests"]] == [("tie", 1e6)]
    assert [row["mean_rank"] for row in document["ranks"]] == [1.5, 1.5]
    assert [row["success_rate"] for row in document["summary"]] == [1, 1]
    for name in ("table.md", "table.tex"):
        assert "errors up to 1e+06 tie" in Path("jaxswarm-results", name).read_text()


def test_a_file_gets_no_advice_about_flags_of_another_command(capsys):
    Path("doubtful.txt").write_text("2 3\n2 7\n4 1\n5 9")
    Path("refused.txt").write_text("3 3\n0 3 5\n3 0 4\n5 4 0")
    assert cli.main(["compare", "--problems", "doubtful.txt", "refused.txt"]) == 2
    assumed, refused = capsys.readouterr().err.splitlines()
    assert assumed.startswith("jaxswarm: doubtful.txt: assumed a flow shop")
    assert all("--kind" not in line and "`jaxswarm solve`" in line for line in (assumed, refused))

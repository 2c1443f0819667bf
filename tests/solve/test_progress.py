import itertools
import re

import pytest

import jaxswarm as js
from jaxswarm.solve import monitor

pytestmark = [pytest.mark.xdist_group("failed"), pytest.mark.parametrize("host", [False, True])]


def solve(objective, **options):
    limits = {"particles": 5, "iterations": 20, "evaluations": 10**5, "progress": True}
    return js.minimize(objective, js.Real(0, 1, 2), algorithm="pso", **limits | options)


def frames(capsys):
    return capsys.readouterr().err.strip().split("\r")


def test_the_bar_shows_before_the_objective_is_called_and_follows_the_iterations(host, capsys):
    shown = []
    result = solve(lambda x: shown.append(frames(capsys)) or x.sum(), host=host, time_limit=1e4)
    assert "pso:   0%" in shown[0][0]
    assert result.status == js.Status.ITERATIONS
    assert re.search(r"100%.* 20/20 .*best", frames(capsys)[-1])


def test_the_bar_follows_the_clock_when_that_ends_the_search(host, capsys, monkeypatch):
    monkeypatch.setattr(monitor, "monotonic", itertools.count().__next__)
    result = solve(lambda x: x.sum(), host=host, time_limit=9)
    drawn = frames(capsys)
    shares = [int(re.search(r"(\d+)%", frame)[1]) for frame in drawn]
    assert result.status == js.Status.TIME
    assert shares == sorted(shares)
    assert any(0 < share < 100 for share in shares)
    assert re.search(r"100%.* 9.0/9 s", drawn[-1])

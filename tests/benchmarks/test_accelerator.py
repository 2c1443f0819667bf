"""The accelerator benchmark's counter, its guard, and the parts that wait for a GPU."""

import json
import math
import sys

import numpy as np
import pytest

from benchmarks.accelerator import agreement, counts, hlo, times
from benchmarks.speed.contenders import Job

PROGRAM = """
%write (a: f32[100], b: f32[2], i: s32[]) -> f32[100] {
  %a = f32[100]{0} parameter(0)
  %b = f32[2]{0} parameter(1)
  %i = s32[] parameter(2)
  ROOT %new = f32[100]{0} dynamic-update-slice(%a, %b, %i)
}
%pick (c: f32[100], j: s32[]) -> f32[2] {
  %c = f32[100]{0} parameter(0)
  %j = s32[] parameter(1)
  ROOT %part = f32[2]{0} dynamic-slice(%c, %j), dynamic_slice_sizes={2}
}
%dear (x: f32[100]) -> f32[100] {
  %x = f32[100]{0} parameter(0)
  ROOT %copied = f32[100]{0} copy(%x)
}
%free (y: f32[100]) -> f32[100] {
  ROOT %y = f32[100]{0} parameter(0)
}
%body (t: (f32[100], s32[])) -> f32[100] {
  %t = (f32[100]{0}, s32[]) parameter(0)
  %u = f32[100]{0} get-tuple-element(%t), index=0
  %k = s32[] get-tuple-element(%t), index=1
  %two = f32[2]{0} fusion(%u, %k), kind=kLoop, calls=%pick
  %all = f32[100]{0} fusion(%u, %two, %k), kind=kLoop, calls=%write
  ROOT %either = f32[100]{0} conditional(%k, %all, %all), branch_computations={%free, %dear}
}
%test (s: s32[]) -> pred[] {
  %s = s32[] parameter(0)
  ROOT %less = pred[] compare(%s, %s), direction=LT
}
ENTRY %main (p: f32[100]) -> f32[100] {
  %p = f32[100]{0} parameter(0)
  ROOT %loop = f32[100]{0} while(%p), condition=%test, body=%body, LENGTH
}
"""
TRIP = 3, 1, (8 + 4 + 8) + (8 + 4 + 8) + 800


@pytest.mark.parametrize(
    ("length", "expected"),
    [
        ('backend_config={"known_trip_count":{"n":"10"}}', np.divide(TRIP, 10)),
        ('metadata={op_name="jit(run)/while"}', np.add(TRIP, (1, 1, 5))),
        ('metadata={op_name="vmap(blocks_of_20)/while"}', np.add(TRIP, (1, 1, 5)) / 20),
    ],
)
def test_the_counter(length, expected):
    module = hlo.Module(PROGRAM.replace("LENGTH", length))
    np.testing.assert_allclose(module.per_iteration(100), expected)


def test_a_count_that_rises_or_is_missing_fails_the_check():
    limits = json.loads(counts.LIMITS.read_text())
    rows = limits["counts"]
    assert tuple(rows) == counts.GUARDED
    assert counts.rises(rows, limits) == []
    worse = rows | {"pso": rows["pso"] | {"reads": 0.001}, "chpso": {"failed": "no"}}
    named = [line.split(" =")[0] for line in counts.rises(worse, limits)]
    assert named == ["pso: reads", "chpso: launches", "chpso: reads", "chpso: moved"]


def test_agreement_notices_other_draws_and_another_distribution():
    values = 1 + np.random.default_rng(0).random((100, 20))
    assert agreement.compared(values, values * (1 + 1e-6))["agrees"]
    assert not agreement.compared(values, values[::-1])["agrees"]
    assert not agreement.compared(values, values + (np.arange(20) == 19) / 2)["agrees"]


@pytest.mark.slow
def test_timing_runs_and_skips_a_missing_peer(monkeypatch):
    job = Job("rastrigin", trials=2, particles=4, dim=2, iterations=3)
    monkeypatch.setitem(sys.modules, "evosax", None)
    result = times.measure(job, times.bandwidth(1000), math.inf)
    rows = result["contenders"]
    assert [name for name in rows if "median" in rows[name]] == [times.OURS, "plain `vmap`"]
    assert times.as_table([json.loads(json.dumps(result))]).count("evosax is not installed") == 2
    late = times.measure(job, 1.0, 0)
    assert late["contenders"][times.OURS] == {"skipped": "out of time"}
    assert late["floor"] == 5 * 4 * 2 * 4 * 2 * 3

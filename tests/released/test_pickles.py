"""A pickle names each class's module, and those have moved since the first release."""

import pickle

import numpy as np

import jaxswarm as js
from jaxswarm.experiments.runner.fingerprints import Digests
from tests.released import FOLDER, pickles


def test_the_first_releases_pickles_load_as_the_same_things():
    then, now = pickle.loads((FOLDER / "0.1.0" / "things.pickle").read_bytes()), pickles.things()
    digest = Digests()
    inexact = {"result", "pid"}
    assert [n for n in then.keys() - inexact if digest(then[n]) != digest(now[n])] == []
    assert type(then["pid"].objective) is type(now["pid"].objective)
    assert then["result"].message == now["result"].message
    np.testing.assert_allclose(js.run(0, then["config"]).x, then["result"].x, rtol=1e-4)

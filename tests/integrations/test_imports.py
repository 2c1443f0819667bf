"""The extras are imported only on demand."""

import pytest

from jaxswarm import integrations
from tests.processes import python

SCRIPT = """
import sys
import jaxswarm.integrations as integrations
assert not {"optuna", "sklearn"} & set(sys.modules)
sys.modules.update(optuna=None, sklearn=None)
for name in integrations.__all__:
    try:
        getattr(integrations, name)
    except ImportError as error:
        print(error)
"""


@pytest.mark.slow
def test_a_missing_extra_says_how_to_install_it():
    sampler, search = python("-c", SCRIPT).splitlines()
    assert sampler.endswith('pip install "jaxswarm[optuna]"')
    assert search.endswith('pip install "jaxswarm[sklearn]"')


def test_there_are_two_names():
    assert integrations.__all__ == ["SwarmSampler", "SwarmSearchCV"]
    assert not hasattr(integrations, "SwarmPruner")

import numpy as np

import jaxswarm as js


def test_a_full_history_keeps_every_row_of_a_run(tmp_path):
    problem, options = js.problems.sphere(2), {"trials": 2, "particles": 4, "iterations": 5000}
    path = tmp_path / "study.npz"
    js.compare(0, "pso", problem, history="full", path=path, **options)
    cell = js.Study.load(path).cell()
    history = js.run(0, js.Config(problem, "pso", history="full", **options)).history
    np.testing.assert_array_equal(cell["history.iterations"][0], np.arange(5001))
    np.testing.assert_array_equal(cell["history.evaluations"], history.evaluations)
    np.testing.assert_allclose(cell["history.value"][:, :20], history.value[:, :20], 1e-3)
    assert history.position is None


def test_a_full_history_is_the_usual_one_outside_a_study():
    result = js.minimize(
        lambda x: x**2, js.Real(-1, 1), algorithm="pso", iterations=3, history="full", seed=0
    )
    assert result.history.value.shape == (4,)

"""What `help`, an editor and mypy show of a recipe is what it accepts."""

import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import jaxswarm as js
from jaxswarm import parts, variants
from jaxswarm.variants import options
from tests.public_names import CHOICES

# Where no name fits, a part may.
VALUES = {
    "start": [*CHOICES["start"], parts.RandomBits()],
    "boundary": CHOICES["boundary"],
    "topology": [*CHOICES["topology"], parts.GridRoulette()],
    "asynchronous": [True],
}


def accepts(name, **given):
    try:
        variants.get(name, **given)
    except ValueError:
        return False
    return True


def names_in(parameter):
    return re.findall(r"(?<!class )'([\w-]+)'", str(parameter.annotation))


@pytest.mark.parametrize("name", variants.names())
def test_a_signature_shows_the_shared_options_that_apply_and_their_names(name):
    shown = inspect.signature(getattr(variants, name)).parameters
    assert tuple(VALUES) == options.OPTIONS
    for option, values in VALUES.items():
        accepted = [value for value in values if accepts(name, **{option: value})]
        assert (option in shown) == bool(accepted), option
        if accepted:
            assert names_in(shown[option]) == [v for v in accepted if isinstance(v, str)]


@pytest.mark.parametrize("name", variants.names())
def test_every_option_has_a_type_and_a_default_that_is_accepted(name):
    shown = inspect.signature(getattr(variants, name)).parameters
    hints = typing.get_type_hints(getattr(variants, name))
    assert accepts(name, **{option: p.default for option, p in shown.items()})
    for option, parameter in shown.items():
        assert parameter.kind is parameter.KEYWORD_ONLY
        assert parameter.annotation == hints[option]
        assert not {typing.Any, str} & {parameter.annotation, *typing.get_args(hints[option])}
        assert all(accepts(name, **{option: value}) for value in names_in(parameter))


def test_the_types_name_every_part_that_has_a_name():
    hints = typing.get_type_hints(options.AllOptions)
    for option, (_, named, _) in options._SWAPS.items():
        kinds = typing.get_args(hints[option])
        assert [name for kind in kinds for name in typing.get_args(kind)] == list(named)


@pytest.mark.parametrize(
    ("module", "names"), [(js.problems, js.problems.names()), (parts, parts.__all__)]
)
def test_no_builder_and_no_part_hides_its_options(module, names):
    for name in set(names) - {"Coefficient", "SwarmState"}:
        kinds = {p.kind.name for p in inspect.signature(getattr(module, name)).parameters.values()}
        assert not kinds & {"VAR_POSITIONAL", "VAR_KEYWORD"}, name


PROGRAM = """
import optax

import jaxswarm as js
from jaxswarm import parts, variants

algorithm: js.Algorithm = variants.pso(w=parts.Linear(0.9, 0.4), vmax=None, asynchronous=True)
variants.pso(w=optax.linear_schedule(0.9, 0.4, 100), start="opposition", topology=parts.Ring(2))
variants.clpso(boundary="wrap", start=None)
variants.smpso(topology=parts.GridRoulette(), archive=50)
variants.general_pso(local_search="or-opt", topology="ring")
js.problems.sphere(30, bounds=(-1, 1), shift=1)
js.problems.dtlz2(12, objectives=4)
parts.Move(parts.Canonical(w=0.5), vmax=0.1, boundary=parts.Reflect())

variants.pso(topolgy="ring")  # call-arg
variants.pso(topology="rings")  # arg-type
variants.pso(topology=parts.Clamp())  # arg-type
variants.pso(w="high")  # arg-type
variants.pso(asynchronous="yes")  # arg-type
variants.clpso(topology="ring")  # call-arg
variants.smpso(topology="ring")  # arg-type
variants.binary_pso(local_search="tabu")  # arg-type
js.problems.sphere(30, shfit=1)  # call-arg
js.problems.sphere(30, rotate="yes")  # arg-type
js.problems.dtlz2(objective=4)  # call-arg
parts.Canonical(c3=1.0)  # call-arg
parts.Move(parts.Clamp())  # arg-type
"""


@pytest.mark.slow
def test_mypy_flags_the_wrong_calls_and_no_others(tmp_path):
    pytest.importorskip("mypy")
    program = tmp_path / "program.py"
    program.write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", str(program)]
    report = subprocess.run(
        command, cwd=Path(js.__file__).parents[1], capture_output=True, text=True
    )
    found = re.findall(r"program\.py:(\d+): error: .*\[([a-z-]+)\]$", report.stdout, re.MULTILINE)
    lines = enumerate(PROGRAM.splitlines(), 1)
    expected = [(str(i), line.partition("  # ")[2]) for i, line in lines if "  # " in line]
    assert found == expected, report.stdout + report.stderr


def test_the_manual_sees_the_same_parameters_as_help():
    griffe = pytest.importorskip("griffe")
    root = Path(js.__file__).parents[1]
    extensions = griffe.load_extensions(str(root / "mkdocs_signatures.py"))
    package = griffe.load("jaxswarm", search_paths=[root], extensions=extensions)
    classes = set(parts.__all__) - {"Coefficient", "SwarmState", "Neighbours"}
    public = {"variants": variants.names(), "problems": js.problems.names(), "parts": classes}
    for module, names in public.items():
        for name in names:
            seen = [p.name for p in package[module][name].parameters if p.name != "self"]
            assert seen == list(inspect.signature(getattr(getattr(js, module), name)).parameters)

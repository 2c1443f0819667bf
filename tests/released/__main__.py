"""Record a release with its own code: `python -m tests.released CHECKOUT`.

A file that is already there is kept, so this only adds.
"""

import argparse
import json
import pickle
import sys
from pathlib import Path

from tests.released import FOLDER


def record_layouts_and_names(folder):
    from tests import public_names
    from tests.released import layouts

    for name, make in layouts.RECORDS.items():
        if not (path := folder / f"{name}.json").exists():
            lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in make().items())
            path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    public_names.write(public_names.current())


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.released", description=__doc__)
    parser.add_argument("checkout", type=Path, help="a checkout of the release")
    parser.add_argument("--name", help="the folder of its fixtures (default: its version)")
    arguments = parser.parse_args()
    checkout = arguments.checkout.resolve()
    sys.path.insert(0, str(checkout))

    import jaxswarm
    from tests.released import pickles, searches

    if Path(jaxswarm.__file__).parents[1] != checkout:
        parser.error(f"{checkout} holds no jaxswarm; name the root of a checkout")
    folder = FOLDER / (arguments.name or jaxswarm.__version__)
    folder.mkdir(parents=True, exist_ok=True)
    if folder.name != "0.1.0":  # Those are recorded, and it has other private modules.
        record_layouts_and_names(folder)
    if not (path := folder / "things.pickle").exists():
        path.write_bytes(pickle.dumps(pickles.things()))
    for name, search in searches.SEARCHES.items():
        is_possible = folder.name == "0.1.0" or not isinstance(search, searches.Labelled)
        if is_possible and not (path := folder / f"{name}.npz").exists():
            figures = search.record(path)
            path.with_suffix(".json").write_text(json.dumps(figures) + "\n")


main()

"""Saved files: named arrays and a JSON header in an .npz, written atomically, with no pickle."""

import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import files
from .files import PathLike

_HEADER = "jaxswarm.json"


def write(
    path: PathLike, kind: str, version: int, fields: Mapping[str, Any], arrays: Mapping[str, Any]
) -> None:
    """Write a file so that, whenever the process dies, `path` is the old file or the new one.

    Args:
        path: A leading `~` is expanded, and no suffix is added.
        kind: What the file holds, such as "study".
        version: The format version of that kind.
        fields: Anything that JSON can hold.
        arrays: Arrays of numbers or strings, by name.
    """
    contents = _with_header(path, kind, version, fields, arrays)
    with files.writing(path) as file:
        np.savez(file, **contents)


def as_bytes(
    kind: str, version: int, fields: Mapping[str, Any], arrays: Mapping[str, Any]
) -> bytes:
    """What `write` would put in a file."""
    np.savez(file := io.BytesIO(), **_with_header(kind, kind, version, fields, arrays))
    return file.getvalue()


def _with_header(
    path: PathLike, kind: str, version: int, fields: Mapping[str, Any], arrays: Mapping[str, Any]
) -> dict[str, Any]:
    header = json.dumps({"kind": kind, "version": version, "fields": fields})
    contents = {name: np.asarray(array) for name, array in arrays.items()}
    for name, array in contents.items():
        if array.dtype.hasobject:
            raise TypeError(f"cannot save {path}: {name} holds Python objects, not numbers")
    contents[_HEADER] = np.frombuffer(header.encode(), np.uint8)
    return contents


def kind_of(path: PathLike) -> str:
    """What a saved file holds."""
    return _contents(path, header_only=True)[0]["kind"]


def read(
    path: PathLike, kind: str, newest: int, held: bytes | None = None
) -> tuple[int, dict[str, Any], dict[str, np.ndarray]]:
    """The format version, fields and arrays of a file of `kind`, up to format `newest`.

    `held` is the archive's bytes, if the file is something else that holds them.
    """
    header, arrays = _contents(path, held=held)
    if header["kind"] != kind:
        raise ValueError(f"{path} holds a saved {header['kind']}, not a saved {kind}")
    if header["version"] > newest:
        raise ValueError(
            f"{path} has {kind} format {header['version']}, and this jaxswarm reads up to "
            f"{newest}; upgrade jaxswarm"
        )
    return header["version"], header["fields"], arrays


def _contents(
    path: PathLike, header_only: bool = False, held: bytes | None = None
) -> tuple[Any, dict[str, np.ndarray]]:
    with files.expanded(path).open("rb") if held is None else io.BytesIO(held) as file:
        try:
            with np.load(file, allow_pickle=False) as archive:
                header = json.loads(archive[_HEADER].tobytes())
                names = [] if header_only else [n for n in archive.files if n != _HEADER]
                arrays = {name: archive[name] for name in names}
            shape = {key: type(header[key]) for key in ("kind", "version", "fields")}
            if shape != {"kind": str, "version": int, "fields": dict}:
                raise ValueError("its header is malformed")
        # Damage surfaces as almost any exception from zipfile, NumPy or json.
        except Exception as error:
            raise ValueError(
                f"{path} is not a jaxswarm file, or is truncated or damaged"
            ) from error
    return header, arrays

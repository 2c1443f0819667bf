"""What is searched. Any pytree of spaces is a space."""

from .base import Space, members
from .discrete import Binary, Choice, Integer, Permutation
from .real import Real
from .simplex import Simplex
from .tree import (
    Box,
    as_space,
    box_of,
    continuous,
    decode,
    dimension,
    encode,
    share_coordinates,
    space_like,
)

__all__ = [
    "Binary",
    "Box",
    "Choice",
    "Integer",
    "Permutation",
    "Real",
    "Simplex",
    "Space",
    "as_space",
    "box_of",
    "continuous",
    "decode",
    "dimension",
    "encode",
    "members",
    "share_coordinates",
    "space_like",
]

"""Swarms of bit vectors."""

from typing import Literal, Unpack

from ..._model import Algorithm
from ...parts import (
    BitEncoding,
    BitFlips,
    BitSigmoid,
    Canonical,
    Coefficient,
    Jump,
    LocalSearch,
    RandomBits,
    SparseBits,
)
from ..options import DiscreteOptions
from ..registry import variant
from .named_parts import named_part


@variant("discrete", "Kennedy and Eberhart 1997", spaces="binary")
def binary_pso(
    *,
    w: Coefficient = 1.0,
    c1: Coefficient = 2.0,
    c2: Coefficient = 2.0,
    vmax: Coefficient | None = 4.0,
    threshold: float | None = None,
    local_search: Literal["fill"] | LocalSearch | None = None,
    **shared: Unpack[DiscreteOptions],
) -> Algorithm:
    """The velocity is the log-odds that a bit is 1.

    `threshold=0.5, vmax=None` is the simplified form in Huang's survey (2009), in which a bit is 1
    when its probability is above a fixed number.
    """
    rule = BitSigmoid(Canonical(w, c1, c2), vmax, threshold)
    jump = Jump(rule, named_part("local_search", local_search))
    return Algorithm(RandomBits(), (jump,), encoding=BitEncoding())


@variant(
    "discrete", "after Zhong, Huang and Zhang 2008; Zhan and Zhang 2009", "own design", "steiner"
)
def steiner_pso(
    *,
    w: Coefficient = 0.5,
    c1: Coefficient = 1.0,
    c2: Coefficient = 1.0,
    c3: Coefficient = 2.0,
    **shared: Unpack[DiscreteOptions],
) -> Algorithm:
    """For Steiner trees: each bit flips towards the bests, and about c3 bits flip at random.

    The rule is our own, made to fit the cited authors' description; it is not their algorithm.
    """
    jump = Jump(BitFlips(w, c1, c2, c3))
    return Algorithm(SparseBits(), (jump,), particles=20, encoding=BitEncoding())

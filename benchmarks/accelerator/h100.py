"""Compiling for an H100 with no GPU present.

It needs the packages `jax-cuda13-plugin` and `jax-cuda13-pjrt`, and CUDA 13's `ptxas`, which is on
the PATH or in the package `nvidia-cuda-nvcc`.
"""

import dataclasses
import functools
import os
import warnings
from typing import Any

import jax
from jax.experimental import topologies

from ..speed.contenders import Program
from .hlo import Module

# The figures that NVIDIA publishes for the H100 SXM, under the names that XLA gives them.
_CARD = {
    "core_count": 132,
    "fpus_per_core": 128,
    "clock_rate_ghz": 1.98,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "registers_per_block_limit": 2**16,
    "registers_per_core_limit": 2**16,
    "shared_memory_per_block": 48 * 2**10,
    "shared_memory_per_block_optin": 227 * 2**10,
    "shared_memory_per_core": 228 * 2**10,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
    "l2_cache_size": 50 * 2**20,
    "device_memory_size": 84_929_347_584,
    "memory_bandwidth": 3_352_320_000_000,
    "cuda_compute_capability": "{ major: 9 }",
}


@dataclasses.dataclass(frozen=True)
class Compiled:
    """A program for the H100, its device memory in bytes, and the CPU-seconds that it took."""

    module: Module
    memory: int
    seconds: float


@functools.cache
def device() -> Any:
    """An H100 to compile for. Raises a RuntimeError if the CUDA plugin is missing."""
    jax.devices()  # This loads the plugin.
    card = " ".join(f"{name}: {value}" for name, value in _CARD.items())
    target = (
        f'gpu_device_info {{ {card} }} platform_name: "CUDA" '
        'device_description_str: "NVIDIA H100 80GB HBM3" '
        "dnn_version_info { major: 9 minor: 7 } runtime_version { major: 13 }"
    )
    found = topologies.get_topology_desc("h100", "cuda", target_config=target, topology="1x1x1")
    return found.devices[0]


def compiled(program: Program) -> Compiled:
    """Trace and compile. The time includes that of `ptxas`."""
    function, arguments = program
    with warnings.catch_warnings(action="ignore"):  # The device cannot run anything.
        place = jax.sharding.SingleDeviceSharding(device())

    def placed(array: Any) -> jax.ShapeDtypeStruct:
        kind = jax.typeof(array)
        return jax.ShapeDtypeStruct(kind.shape, kind.dtype, sharding=place)

    before = sum(os.times()[:4])
    executable = jax.jit(function).lower(*jax.tree.map(placed, arguments)).compile()
    seconds = sum(os.times()[:4]) - before
    return Compiled(Module(executable.as_text() or ""), memory_of(executable), seconds)


def memory_of(executable: Any) -> int:
    """The bytes of a compiled program's arguments, outputs and work space."""
    sizes = executable.memory_analysis()
    arrays = sizes.argument_size_in_bytes + sizes.output_size_in_bytes - sizes.alias_size_in_bytes
    return int(arrays + sizes.temp_size_in_bytes)

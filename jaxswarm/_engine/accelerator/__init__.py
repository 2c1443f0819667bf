"""The engine's accelerator form: the same transitions and draws, arranged for a GPU or TPU.

A swarm is small, so such a device spends its time launching kernels and waiting for the host to
read a flag. This form uses loops of known length, unrolls them, and masks what it could skip.
"""

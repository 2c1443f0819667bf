"""Swarms of bits and of permutations."""

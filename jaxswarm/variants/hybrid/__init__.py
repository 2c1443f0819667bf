"""Variants that borrow from genetic algorithms and annealing."""

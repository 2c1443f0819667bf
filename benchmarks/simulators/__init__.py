"""Slow, noisy and unreliable objectives, beside Optuna and pycma."""

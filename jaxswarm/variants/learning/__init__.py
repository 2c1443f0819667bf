"""Variants that change whom a particle learns from, and how."""

"""Whom a particle learns from, and how."""

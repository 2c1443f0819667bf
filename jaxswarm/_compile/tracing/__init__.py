"""Tracing a user's functions, and deciding when two of them are the same.

JAX knows a function by its `id`. Here it is what it computes; docs/architecture.md has the account.
"""

"""The `jaxswarm` command."""

from .main import main

__all__ = ["main"]

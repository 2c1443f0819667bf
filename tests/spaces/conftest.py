from tests.solve.conftest import no_compiling

__all__ = ["no_compiling"]

import pytest


@pytest.fixture
def forced(monkeypatch):
    """Everything in the test uses the accelerator form."""
    monkeypatch.setenv("JAXSWARM_FORM", "accelerator")


@pytest.fixture
def both(monkeypatch):
    """What a function returns in the CPU form, and in the accelerator form."""

    def call(function):
        monkeypatch.delenv("JAXSWARM_FORM", raising=False)
        plain = function()
        monkeypatch.setenv("JAXSWARM_FORM", "accelerator")
        return plain, function()

    return call

"""What each release saved, and how it was made. CONTRIBUTING.md says how to add a release."""

from pathlib import Path

FOLDER = Path(__file__).parents[1] / "fixtures" / "releases"

"""Running a study: its cells as compiled programs, on every core, saved as they finish."""

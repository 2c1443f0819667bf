"""Evaluations in parallel: on a user's executor, or on processes of our own."""

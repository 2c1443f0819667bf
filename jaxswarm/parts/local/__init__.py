"""Searches around the best point, and the sharing of a budget between them and a swarm."""

"""Foundations that know nothing of swarms: pytrees, checks, random numbers and files."""

"""A search that models an expensive objective."""

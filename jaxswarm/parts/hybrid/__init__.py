"""Parts that borrow from genetic algorithms and annealing."""

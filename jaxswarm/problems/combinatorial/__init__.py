"""Tours, trees, schedules and knapsacks, from arrays or from instance files."""

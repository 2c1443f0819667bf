"""What a run is made of: a problem, an algorithm, a config, a state and a result."""

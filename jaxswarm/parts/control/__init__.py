"""Parts that steer the coefficients, or keep a swarm from stopping."""

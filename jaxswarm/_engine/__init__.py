"""A trial's transitions, and the loops that join them: compiled, or around ask and tell."""

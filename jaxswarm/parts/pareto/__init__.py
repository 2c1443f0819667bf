"""Parts for several objectives: archives, leaders, and the step."""

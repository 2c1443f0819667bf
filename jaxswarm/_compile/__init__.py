"""From functions to programs: tracing, batches of trials, caches and memory limits."""

"""Engineering applications. Each takes your own data, and has a ready instance as its default."""

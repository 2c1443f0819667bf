"""What `minimize` adds to a search of a noisy objective. The rules are our own design."""

"""The default algorithm against the winners of the CEC competitions, its tuning and its parts."""

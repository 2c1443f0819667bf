"""Tracing a user's functions, and deciding when two of them are the same.

JAX caches by a function's `id`, so it would miss a changed attribute and compile again for each new
lambda. Here a function is what it computes. A `Snapshot` is traced now, holds its own copy of every
array, and equals another if they lower to the same text. That decides which compiled program is
reused (`programs`), and the text's hash goes into a study's fingerprint.

A sweep has many cells, so it takes two shortcuts. Jaxprs with equal `outlines` are lowered once.
And a part is not traced again while nothing that it can read has changed (`user_code`).

Under the user's own `jit` there are no snapshots, and JAX's rule holds.
"""

"""Ways around the slow spots of XLA's CPU compiler. Each is one function.

They lean on that compiler's habits, so they apply only to the jax releases that they were tested
on, and the environment variable `JAXSWARM_CPU_TUNING=0` turns them off.
"""

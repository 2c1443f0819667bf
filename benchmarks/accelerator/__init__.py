"""The accelerator form: a compiler's counts for an H100, and times on a GPU if there is one."""

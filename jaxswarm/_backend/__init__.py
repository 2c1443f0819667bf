"""Which device a program is being traced for, and what its operations cost there."""

"""`make comparison`: runs every built-in scheme, and writes docs/comparison.md and its plots."""

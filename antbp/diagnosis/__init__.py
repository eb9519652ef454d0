"""Which flows did badly and why, and what a scenario shows of that before it runs."""

"""`make bench`. docs/performance.md holds the table and the method."""

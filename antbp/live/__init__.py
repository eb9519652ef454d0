"""Real programs on live nodes: what a run needs for them, and `antbp exec`."""

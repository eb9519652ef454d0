"""`antbp explain`: the story of a flow, from a run's results and its logs."""

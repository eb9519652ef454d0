"""`antbp check`: whether a scheme gives one result however it is run, and if not, why."""

"""Each engine is a module with a function `play(job)`. All give the same digest."""

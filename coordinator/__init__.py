"""The world and the clock. Internal: the public names are those of `antbp.__all__`."""

__all__: list[str] = []

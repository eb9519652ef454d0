"""What runs on a node. Internal: the public names are those of `antbp.__all__`.

Hundreds of processes import this package, so it never imports NumPy, pydantic, typer or rich.
"""

__all__: list[str] = []

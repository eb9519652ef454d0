"""The formats of `topology.file`. Each has a `read`, which gives a ParsedNetwork."""

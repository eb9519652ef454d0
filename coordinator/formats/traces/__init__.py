"""The formats of `mobility.file`. Each has a `read`, which gives a ParsedTrace."""

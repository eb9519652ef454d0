"""A live node: its namespace, its device, and the real packets that pass through that."""

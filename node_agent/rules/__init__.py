"""Routing as pure arithmetic, and a scheme's parameters: what agents and kernels both call."""

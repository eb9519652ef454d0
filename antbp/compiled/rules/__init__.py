"""Compiles the methods of rules so that they give, bit for bit, what Python gives."""

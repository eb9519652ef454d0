"""Readers of users' networks, movements and traffic. Each takes a file's content, not its path."""

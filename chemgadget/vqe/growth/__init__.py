"""Ansatzes that are grown one operator at a time."""

"""Dissociation curves."""

"""Cirq's circuits, gates and JSON files, in and out."""

"""Sums of Pauli strings, from other libraries and from files."""

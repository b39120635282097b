"""Unitary coupled-cluster ansatzes: which excitations, in which order, and from which values."""

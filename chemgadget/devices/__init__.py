"""Circuits for real connectivity: a patch of qubits, native gates, and what noise does to them."""

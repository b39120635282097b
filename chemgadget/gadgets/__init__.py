"""Pauli gadgets and their algebra. Nothing here knows of chemistry, Cirq or CX gates."""

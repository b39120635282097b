"""Circuits in and out: Cirq, OpenQASM 2 and .paulis. Cirq is imported only where it is needed."""

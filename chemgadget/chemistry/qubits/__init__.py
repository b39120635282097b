"""From electrons to qubits: mappings, tapering, the Hamiltonian and its time evolution."""

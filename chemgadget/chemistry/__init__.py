"""From molecules to integrals, excitations, qubit Hamiltonians and gadget sequences."""

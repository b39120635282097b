"""From atoms to orbitals, by way of Hartree-Fock, and from those to an active space."""

"""Classical methods past Hartree-Fock, for initial values and for energies to judge by."""

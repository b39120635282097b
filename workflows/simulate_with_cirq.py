"""Find a molecule's energy by VQE, then run the circuit on Cirq's simulator, exactly and by shots.

python workflows/simulate_with_cirq.py H4
"""

import argparse

import cirq
import numpy as np

import chemgadget as cg

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("molecule", nargs="?", default="H4", help="a bundled name, file or geometry")
ansatz = cg.build_ansatz(cg.load_molecule(parser.parse_args().molecule), taper=True)
result = cg.run_vqe(ansatz, simulator=None)
print(f"Hartree-Fock  {result.hf_energy:.6f} Ha")
print(f"Exact         {result.exact_energy:.6f} Ha")
print(f"VQE           {result.energy:.6f} Ha")

compiled = result.compiled
simulator = cirq.Simulator(dtype=np.complex128, seed=1)  # Cirq's default is single precision.
(energy,) = simulator.simulate_expectation_values(
    compiled.to_cirq(result.values), compiled.observable(ansatz.hamiltonian())
)
print(f"Simulated     {energy.real:.6f} Ha, with {compiled.two_qubit_gates} two-qubit gates")

sampled = cg.estimate_energy(
    ansatz, result.values, shots=100_000, sampler=simulator, compiled=compiled
)
print(f"Sampled       {sampled.energy:.6f} +- {sampled.standard_error:.6f} Ha")

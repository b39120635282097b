"""Measure a molecule's energy on a virtual Willow processor, under its real noise model.

python workflows/noisy_willow.py H2 --shots 100000
"""

import argparse

import chemgadget as cg

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("molecule", nargs="?", default="H2", help="a bundled name, file or geometry")
parser.add_argument("--shots", type=int, default=100_000)
arguments = parser.parse_args()

# Two electrons in two orbitals keep the circuit within what the noise allows.
ansatz = cg.build_ansatz(cg.load_molecule(arguments.molecule, active=(2, 2)))
result = cg.run_vqe(ansatz, device="willow_pink", shots=arguments.shots)
compiled = result.compiled
print(f"{compiled.two_qubit_gates} CZ gates on", *compiled.final_layout)
print(f"Estimated fidelity  {compiled.estimated_fidelity:.3f}")
print(f"Without noise       {result.energy:.4f} Ha")
print(f"Raw                 {result.sampled_energy:.4f} +- {result.standard_error:.4f} Ha")
print(
    f"Corrected           {result.corrected_energy:.4f} +- {result.corrected_standard_error:.4f} Ha"
)

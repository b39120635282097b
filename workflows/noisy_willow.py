"""Measure a molecule's energy on a virtual Willow processor, under its real noise model.

python workflows/noisy_willow.py H2 --shots 1000000
"""

import argparse

import chemgadget as cg

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("molecule", nargs="?", default="H2", help="a bundled name, file or geometry")
parser.add_argument("--shots", type=int, default=1_000_000)
arguments = parser.parse_args()

# Two electrons in two orbitals keep the circuit within what the noise allows.
ansatz = cg.build_ansatz(cg.load_molecule(arguments.molecule, active=(2, 2)))
# Mitigation runs some hundreds of circuits, so it needs more than a few shots.
mitigate = arguments.shots >= 10_000
result = cg.run_vqe(ansatz, device="willow_pink", shots=arguments.shots, mitigate=mitigate)
compiled = result.compiled
print(f"{compiled.two_qubit_gates} CZ gates on", *compiled.final_layout)
print(f"Estimated fidelity  {compiled.estimated_fidelity:.3f}")
print(f"Without noise       {result.energy:.4f} Ha")
for name, energy, error in [
    ("Raw", result.sampled_energy, result.standard_error),
    ("Corrected", result.corrected_energy, result.corrected_standard_error),
    ("Mitigated", result.mitigated_energy, result.mitigated_standard_error),
]:
    if energy is not None:
        print(f"{name:<20}{energy:.4f} +- {error:.4f} Ha")

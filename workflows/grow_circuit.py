"""Grow the shortest circuit that gives a molecule's energy to an accuracy, and draw it.

python workflows/grow_circuit.py LiH
"""

import argparse

import cirq

import chemgadget as cg

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("molecule", nargs="?", default="LiH", help="a bundled name, file or geometry")
parser.add_argument("--accuracy", type=float, default=1.6e-3, help="in hartree")
parser.add_argument("-o", "--output", help="save the circuit as .json or .qasm")
arguments = parser.parse_args()

problem = cg.load_molecule(arguments.molecule)
print(f"{arguments.molecule}: {sum(problem.electrons)} electrons in {problem.orbitals} orbitals")
print(f"Growing a circuit to {1000 * arguments.accuracy:g} mHa. A first run compiles the search.")
grown = cg.grow_ansatz(problem, accuracy=arguments.accuracy)
uccsd = cg.run_vqe(cg.build_ansatz(problem))

print(f"\n{'':<14}{'Energy (Ha)':>12}{'Error (mHa)':>13}{'Two-qubit gates':>17}")
for name, energy, gates in [
    ("Hartree-Fock", grown.hf_energy, 0),
    ("UCCSD", uccsd.energy, uccsd.compiled.two_qubit_gates),
    ("Grown", grown.energy, grown.two_qubit_gates),
]:
    error = energy - (grown.exact_energy or grown.ccsd_t_energy)
    print(f"{name:<14}{energy:>12.6f}{1000 * error:>z13.2f}{gates:>17}")
print(*grown.notes, sep="\n")

print(f"The grown circuit, without those of its {grown.ansatz.qubits} qubits that stay idle:\n")
print(cirq.drop_negligible_operations(grown.compiled.to_cirq(grown.values)))
if arguments.output:
    grown.compiled.save(arguments.output, grown.values)
    print(f"\nWrote the circuit to {arguments.output}")

"""Generate a VQE ansatz: a parametrised circuit, its Hamiltonian and values to start from.

python workflows/generate_ansatz.py LiH
"""

import argparse

import cirq

import chemgadget as cg

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("molecule", nargs="?", default="LiH", help="a bundled name, file or geometry")
molecule = parser.parse_args().molecule

problem = cg.load_molecule(molecule, basis="sto-3g")
ansatz = cg.build_ansatz(problem, mapping="jw")
compiled = cg.optimise(ansatz)
naive = cg.optimise(ansatz, strategy="ladder")
print(f"{compiled.qubits} qubits and {len(compiled.parameters)} parameters")
print(f"{compiled.two_qubit_gates} two-qubit gates, where ladders take {naive.two_qubit_gates}")

compiled.save("ansatz.json")  # With symbols.
compiled.save("ansatz.qasm", ansatz.initial_values)  # Bound to the MP2 amplitudes.
cirq.to_json(compiled.observable(ansatz.hamiltonian()), "hamiltonian.json")
print("Wrote ansatz.json, ansatz.qasm and hamiltonian.json")

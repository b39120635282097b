"""Count what each of the ansatz's own savings is worth, and write results/ansatz.md."""

from pathlib import Path

import chemgadget as cg
from chemgadget.benchmark.tables import markdown_table, provenance, write_markdown

RESULTS = Path(__file__).resolve().parent.parent / "results"
MOLECULES = ("H2", "H4", "LiH", "BeH2", "H2O", "NH3", "N2", "C2H4")


def measure(name: str) -> dict:
    problem = cg.load_molecule(name)
    given, ansatz = cg.build_ansatz(problem, order="given"), cg.build_ansatz(problem)
    circuits = {
        "ladder": cg.optimise(given, strategy="ladder"),
        "as a unitary": cg.optimise(given.gadgets),
        "order given": cg.optimise(given),
        "default": cg.optimise(ansatz),
        "objective depth": cg.optimise(ansatz, objective="depth"),
        "tapered": cg.optimise(cg.build_ansatz(problem, taper=True)),
    }
    sizes = {"molecule": name, "qubits": ansatz.qubits, "parameters": len(ansatz.parameters)}
    return sizes | {
        column: f"{circuit.two_qubit_gates} / {circuit.two_qubit_depth}"
        for column, circuit in circuits.items()
    }


if __name__ == "__main__":
    paragraphs = [
        "# Ansatz circuits",
        provenance("python scripts/ansatz_counts.py", "numba", "pyscf"),
        "Two-qubit count / depth of UCCSD in STO-3G under Jordan-Wigner, all verified and with no "
        "permutation. *As a unitary* compiles the gadgets for any input state. *Order given* uses "
        "the Hartree-Fock input too, and *default* also reorders the excitations.",
        markdown_table([measure(name) for name in MOLECULES]),
    ]
    write_markdown(RESULTS / "ansatz.md", paragraphs)

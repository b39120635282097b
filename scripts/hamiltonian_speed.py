"""Time the qubit Hamiltonian beside OpenFermion's transforms, and write results/hamiltonian.md."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import perf_counter

import openfermion as of
from openfermion.chem.molecular_data import spinorb_from_spatial

import chemgadget as cg
from chemgadget.benchmark.tables import markdown_table, provenance, write_markdown

RESULTS = Path(__file__).resolve().parent.parent / "results"
MOLECULES = (("H2O", "6-31g"), ("C2H4", "sto-3g"))


def parity(operator: of.InteractionOperator) -> of.QubitOperator:
    code = of.parity_code(operator.n_qubits)
    return of.binary_code_transform(of.get_fermion_operator(operator), code)


TRANSFORMS = {"jw": of.jordan_wigner, "parity": parity, "bk": of.bravyi_kitaev}


def timed(work: Callable[[], of.QubitOperator]) -> tuple[dict, float]:
    start = perf_counter()
    return work().terms, perf_counter() - start


def measure(name: str, basis: str, mapping: str) -> dict:
    problem = cg.load_molecule(name, basis=basis)
    one, two = spinorb_from_spatial(problem.one_body, problem.two_body.transpose(0, 2, 3, 1))
    operator = of.InteractionOperator(problem.constant, one, two / 2)
    ours, our_seconds = timed(
        partial(cg.qubit_hamiltonian, problem, mapping=mapping, spin_order="interleaved")
    )
    theirs, their_seconds = timed(partial(TRANSFORMS[mapping], operator))
    difference = max(abs(ours.get(term, 0) - theirs.get(term, 0)) for term in ours | theirs)
    return {
        "molecule": f"{name}/{basis}",
        "mapping": mapping,
        "terms": len(ours),
        "chemgadget (s)": f"{our_seconds:.3f}",
        "OpenFermion (s)": f"{their_seconds:.2f}",
        "times faster": f"{their_seconds / our_seconds:.0f}",
        "largest difference": f"{difference:.0e}",
    }


if __name__ == "__main__":
    paragraphs = [
        "# Building the qubit Hamiltonian",
        provenance("python scripts/hamiltonian_speed.py", "openfermion", "numpy"),
        "From finished integrals to a `QubitOperator`, once each. OpenFermion starts from an "
        "`InteractionOperator`, its quickest way; for parity it has to go through a "
        "`FermionOperator`. It drops terms below 1e-8.",
        markdown_table([measure(*each, mapping) for each in MOLECULES for mapping in TRANSFORMS]),
    ]
    write_markdown(RESULTS / "hamiltonian.md", paragraphs)

from itertools import product

import cirq
import numpy as np
import openfermion as of
import pytest
from chemistry.references import (
    MAPPINGS,
    SPIN_ORDERS,
    fermion_hamiltonian,
    largest_difference,
    molecule,
    transformed,
)

from chemgadget import InputError, build_ansatz, load_molecule, qubit_hamiltonian
from chemgadget.chemistry.qubits import hamiltonian

BENT_H3 = "H 0 0 0; H 0 0.3 0.9; H 1.1 0 0.2"


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize("spin_order", SPIN_ORDERS)
def test_terms_are_openfermions(mapping, spin_order):
    problem = molecule(BENT_H3)
    expected = transformed(fermion_hamiltonian(problem, spin_order), mapping, 6)
    found = qubit_hamiltonian(problem, mapping=mapping, spin_order=spin_order)
    assert largest_difference(found, expected) < 1e-12


@pytest.mark.parametrize("mapping", ["jw", "bk"])
def test_a_hubbard_chain_on_more_than_64_qubits(mapping, tmp_path):
    lines = ["&FCI NORB=33 NELEC=2 /", *(f"4 {k} {k} {k} {k}" for k in (1, 32, 33))]
    lines += [*(f"-1 {k + 1} {k} 0 0" for k in range(1, 33)), "0 0 0 0 0"]
    (tmp_path / "chain").write_text("\n".join(lines))
    problem = load_molecule(tmp_path / "chain")
    found = qubit_hamiltonian(problem, mapping=mapping, spin_order="interleaved")
    expected = transformed(fermion_hamiltonian(problem, "interleaved"), mapping, 66)
    assert largest_difference(found, expected) < 1e-12


def test_tiny_terms_are_kept():
    operator = of.InteractionOperator(0.0, np.diag([-1, -1, 2e-10, 2e-10]), np.zeros([4] * 4))
    terms = qubit_hamiltonian(load_molecule(operator, electrons=2)).terms
    assert terms[((1, "Z"),)] == pytest.approx(-1e-10, rel=1e-6)


def test_symmetry_leaves_no_noise_terms():
    assert len(qubit_hamiltonian(molecule("LiH")).terms) == 631


def test_pauli_sum_is_the_same_operator():
    ansatz = build_ansatz(molecule(BENT_H3), mapping="bk")
    matrix = ansatz.pauli_sum().matrix(cirq.LineQubit.range(6))
    assert np.allclose(matrix, of.get_sparse_operator(ansatz.hamiltonian(), 6).toarray())


@pytest.mark.parametrize("spin", [0, 2])
def test_tapering_keeps_exactly_the_spectrum_of_the_sector(spin):
    problem = molecule("H4", spin=spin)
    full = of.get_sparse_operator(qubit_hamiltonian(problem), 8).toarray()
    bits = np.arange(256)[:, None] >> np.arange(8)[::-1] & 1
    parities = np.array([[1] * 4 + [0] * 4, [0] * 4 + [1] * 4, [0, 1] * 4]).T
    sector = ((bits - build_ansatz(problem).reference) @ parities % 2 == 0).all(axis=1)
    expected = np.linalg.eigvalsh(full[np.ix_(sector, sector)])
    for mapping, spin_order in product(MAPPINGS, SPIN_ORDERS):
        ansatz = build_ansatz(problem, mapping=mapping, spin_order=spin_order, taper=True)
        matrix = ansatz.pauli_sum().matrix(cirq.LineQubit.range(5))
        assert np.allclose(np.linalg.eigvalsh(matrix), expected), (mapping, spin_order)


def test_too_many_terms_are_refused(monkeypatch):
    monkeypatch.setattr(hamiltonian, "MAX_TERMS", 100)
    with pytest.raises(InputError, match="past the limit of 100: choose a smaller active space"):
        qubit_hamiltonian(molecule("LiH"))

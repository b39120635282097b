import json

import cirq
import numpy as np
import openfermion as of
import pytest
from chemistry.references import molecule
from scipy.linalg import expm

from chemgadget import qubit_hamiltonian
from chemgadget.cli import main

from oracles import equal_up_to_phase, gadget_matrix


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "h.paulis").write_text("II 3\nXZ 0.5\nIY -0.25\n")


def evolve(arguments):
    return main(["evolve", "--strategy", "tree", "--json", "-o", "c.json", *arguments.split()])


def test_a_molecule_evolves_under_its_hamiltonian(capsys):
    assert evolve("HeH+ --mapping parity --taper --time 0.8 --steps 20 --order 2") == 0
    summary = json.loads(capsys.readouterr().out)
    operator = qubit_hamiltonian(molecule("HeH+"), mapping="parity", taper=True)
    matrix = of.get_sparse_operator(operator, summary["qubits"]).toarray()
    assert equal_up_to_phase(cirq.unitary(cirq.read_json("c.json")), expm(-0.8j * matrix), 1e-3)
    start = np.ravel_multi_index(summary["reference"], (2, 2))
    assert matrix[start, start] == pytest.approx(summary["hf_energy"])


def test_a_file_holds_coefficients(capsys):
    assert evolve("h.paulis --time 1.5") == 0
    assert json.loads(capsys.readouterr().out)["gadgets"] == 2
    expected = gadget_matrix("IY", -0.75) @ gadget_matrix("XZ", 1.5)
    assert equal_up_to_phase(cirq.unitary(cirq.read_json("c.json")), expected)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("H2 --time nan", "finite"),
        ("H2 --order 4", "1 or 2"),
        ("H2 --steps 100000000", "past the limit"),
        ("h.paulis --taper", "on qubits already"),
        ("h.paulis --basis 6-31g", "on qubits already"),
        ("h.paulis -o ./h.paulis", "would replace the Hamiltonian"),
        ("absent.paulis", "cannot read"),
    ],
)
def test_bad_input_is_refused(capsys, tmp_path, arguments, cause):
    assert evolve(arguments) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "c.json").exists()

import json

import pytest
from qiskit import qasm2
from qiskit.quantum_info import SparsePauliOp, Statevector

from chemgadget import load_result
from chemgadget.cli import main


def energy_in_qiskit(circuit, hamiltonian):
    lines = [line.split() for line in hamiltonian.read_text().splitlines() if line[0] != "#"]
    operator = SparsePauliOp.from_list([(label[::-1], float(value)) for label, value in lines])
    return Statevector(qasm2.load(circuit)).expectation_value(operator).real


def run(capsys, line):
    assert main([*line.split(), "--effort", "fast", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_written_files_give_the_energy_in_another_simulator(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    printed = run(capsys, "grow H2O --mapping bk -o w.qasm --hamiltonian w.paulis --save w.json")
    energy = energy_in_qiskit(tmp_path / "w.qasm", tmp_path / "w.paulis")
    assert energy == pytest.approx(printed["energy"], abs=1e-9)
    assert printed["converged"] and 0 < printed["above_exact"] <= 1.6e-3
    assert printed["dipole"] == pytest.approx(load_result("w.json").dipole.tolist())
    assert sum(printed["natural_occupations"]) == pytest.approx(10)


def test_each_state_gets_its_own_files(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    states = run(capsys, "grow H2 --states 3 --taper -o h.qasm --hamiltonian h.paulis")["states"]
    for name, state in zip(["h", "h.1", "h.2"], states, strict=True):
        energy = energy_in_qiskit(tmp_path / f"{name}.qasm", tmp_path / f"{name}.paulis")
        assert energy == pytest.approx(state["energy"], abs=1e-9)
        assert energy == pytest.approx(state["exact_energy"], abs=1.6e-3)
    assert [state["oscillator_strength"] > 0.1 for state in states] == [False, True, False]


def test_workers_give_the_same_circuit(capsys):
    alone, shared = (
        run(capsys, f"grow H4 --simulator none {more}") for more in ("", "--workers 2")
    )
    assert list(alone["values"]) == list(shared["values"])
    assert alone["energy"] == pytest.approx(shared["energy"], abs=1e-9)


@pytest.mark.parametrize(
    "line", ["--accuracy -1", "--states 0", "--states 2 -o a.json --save a.1.json", "--save a.txt"]
)
def test_bad_options_exit_with_2(line, capsys):
    assert main(["grow", "H2", *line.split()]) == 2
    assert capsys.readouterr().err.count("\n") == 1

import json
from pathlib import Path

import cirq
import numpy as np
import pytest
from cirq.contrib.qasm_import import circuit_from_qasm

from chemgadget import as_gadgets, load_result
from chemgadget.cli import main

from oracles import pauli_matrix


@pytest.fixture
def vqe(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder, and return what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(flags, status=0):
        assert main(["vqe", "--strategy", "tree", *flags.split()]) == status
        return capsys.readouterr()

    return run


@pytest.mark.parametrize("name", ["best.qasm", "best.json"])
def test_the_saved_circuit_has_the_reported_energy(vqe, name):
    summary = json.loads(vqe(f"H4 --taper --json -o {name} --hamiltonian h.paulis").out)
    text = Path(name).read_text()
    circuit = circuit_from_qasm(text) if "qasm" in name else cirq.read_json(json_text=text)
    state = circuit.final_state_vector(dtype=np.complex128)
    matrix = sum(c * pauli_matrix(label) for label, c in as_gadgets("h.paulis"))
    assert np.vdot(state, matrix @ state).real == pytest.approx(summary["energy"], abs=1e-8)
    assert summary["circuit_energy"] == pytest.approx(summary["energy"], abs=1e-8)
    assert summary["hf_energy"] == pytest.approx(-2.098546, abs=1e-6)
    assert summary["exact_energy"] == pytest.approx(-2.166387, abs=1e-6)
    assert summary["converged"] is True and "sampled_energy" not in summary


def test_shots_are_seeded(vqe):
    runs = [json.loads(vqe(f"H2 --json --shots 5000 --seed {seed}").out) for seed in (1, 1, 2)]
    first, again, other = (run["sampled_energy"] for run in runs)
    assert first == again != other
    assert abs(first - runs[0]["energy"]) < 4 * runs[0]["standard_error"]


def test_adapt_lists_its_steps_and_saves_them(vqe):
    printed = vqe("HeH+ --adapt --threshold 1e-4 --save result.json --plot growth.pdf").out
    result = load_result("result.json")
    assert len(result.growth) == 3
    assert all(f"{step.energy:.6f}  {step.parameter}" in printed for step in result.growth)
    assert Path("growth.pdf").read_bytes().startswith(b"%PDF")


def test_not_converging_is_said_plainly(vqe):
    printed = vqe("H4 --max-iterations 1 --simulator none --no-exact")
    assert ["Converged", "no"] in map(str.split, printed.out.splitlines())
    assert "Exact" not in printed.out and "Circuit energy" not in printed.out
    assert "warning: not converged at iteration 1" in printed.err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--simulator aer", "cirq, qsim, none"),
        ("--threshold 0.1", "add --adapt"),
        ("--shots 3", "at least 10"),
        ("--plot figure.bmp", ".png"),
        ("--save missing/result.json", "folder does not exist"),
        ("--save result.qasm", "-o saves the circuit"),
        ("--save water.xyz", "name in .json"),
        ("--save same.json -o same.json", "two outputs"),
    ],
)
def test_bad_input_gets_one_line_and_no_file(vqe, flags, message):
    printed = vqe(f"H2 {flags}", status=2)
    assert message in printed.err and printed.err.count("\n") == 1
    assert not printed.out and not list(Path().iterdir())

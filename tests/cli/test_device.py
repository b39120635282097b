import json
from pathlib import Path

import cirq
import pytest
from cirq_google.engine import create_device_from_processor_id, engine_validator

from chemgadget.cli import main


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.paulis").write_text("YYXY 0.3\nXZIY -1.1\nZIIZ 0.8\nXYYY 0.5\n")
    Path("other.paulis").write_text("YYXY 0.3\nXZIY -1.1\nZIZI 0.8\nXYYY 0.5\n")


def summary_of(capsys, *arguments):
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("device", ["willow_pink", "weber"])
def test_the_summary_describes_the_saved_circuit(device, capsys):
    summary = summary_of(capsys, "optimise", "in.paulis", "--device", device, "-o", "out.json")
    circuit = cirq.read_json("out.json")
    create_device_from_processor_id(device).validate_circuit(circuit)
    start, end = summary["initial_layout"], summary["final_layout"]
    assert {cirq.GridQubit(*place) for place in start} == circuit.all_qubits()
    assert end == [start[wire] for wire in summary["permutation"]]
    assert summary["two_qubit_gates"] == sum(len(o.qubits) == 2 for o in circuit.all_operations())
    assert summary["moments"] == len(circuit)
    assert 0.3 < summary["estimated_fidelity"] < 1


@pytest.mark.parametrize("output", ["out.json", "out.qasm", "out.paulis"])
def test_verify_follows_the_layouts(output):
    assert main(["optimise", "in.paulis", "--device", "rainbow", "-o", output]) == 0
    assert main(["verify", "in.paulis", output]) == 0
    assert main(["verify", "other.paulis", output]) == 1


def test_an_ansatz_on_the_users_qubits(capsys):
    arguments = ["ansatz", "H2", "--device", "willow_pink", "--device-qubits"]
    assert main([*arguments, "6,7 6,6;(5, 6) 5,7", "-o", "h2.qasm"]) == 0
    assert "6,7 6,6 5,6 5,7" in capsys.readouterr().out
    assert "q(6, 7) q(6, 6) q(5, 6) q(5, 7)" in Path("h2.qasm").read_text()
    assert main(["ansatz", "H2", "-o", "h2.paulis"]) == 0
    assert main(["verify", "h2.qasm", "h2.paulis", "--from-zero"]) == 0


def test_a_warning_goes_to_stderr(capsys, monkeypatch):
    monkeypatch.setattr(engine_validator, "MAX_MOMENTS", 5)
    assert main(["optimise", "in.paulis", "--device", "willow_pink", "--json"]) == 0
    out, err = capsys.readouterr()
    assert f"warning: the circuit has {json.loads(out)['moments']} moments" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--device", "sycamore"], "choose from willow_pink, weber, rainbow"),
        (["--device", "weber", "--strategy", "ladder"], "use network"),
        (["--device-qubits", "4,5"], "without a device"),
        (["--device", "weber", "--device-qubits", "4,5,6"], "give ROW,COL"),
        (["--device", "weber", "--device-qubits", "4,5 4,6 6,2 6,3"], "not connected"),
    ],
)
def test_bad_options_get_one_line(arguments, message, capsys):
    assert main(["optimise", "in.paulis", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line

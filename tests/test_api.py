"""What is public is promised: names and arguments may be added, but never changed or removed."""

import inspect
import re
from pathlib import Path

import chemgadget

DOCS = Path(__file__).parent.parent / "docs"

CLASSES = {
    "Ansatz",
    "CompiledCircuit",
    "ElectronicProblem",
    "GadgetSequence",
    "InputError",
    "VerificationError",
    "VqeResult",
}
# As in a signature: the arguments before * may be given by position.
CALLS = {
    "GadgetTransformer": "* strategy effort objective",
    "as_gadgets": "source",
    "build_ansatz": "problem * mapping spin_order symmetry taper kind excitations layers steps "
    "screen start order",
    "estimate_energy": "ansatz values * shots sampler seed compiled",
    "load_molecule": "source * basis charge spin unit frame electrons freeze_core active "
    "active_orbitals natural_orbitals",
    "load_result": "path",
    "optimise": "source * strategy effort objective allow_permutation device device_qubits",
    "qubit_hamiltonian": "problem * mapping spin_order symmetry taper",
    "run_adapt_vqe": "pool * threshold max_parameters optimiser max_iterations tolerance exact "
    "simulator shots sampler seed **",
    "run_benchmark": "rows * suite strategies efforts objectives peers time_limit out",
    "run_vqe": "ansatz * initial_values optimiser max_iterations tolerance exact simulator "
    "shots sampler seed **",
    "scan": "molecule distances * bond executor checkpoint **",
    "trotterise": "hamiltonian time * steps order mapping spin_order symmetry taper",
    "verify": "a b * from_zero",
}
ALGEBRA = {"commute", "conjugate", "euler", "fuse", "reduce_pair", "shorten_runs", "strip_common"}


def spelled(call):
    words = []
    for name, parameter in inspect.signature(call).parameters.items():
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append("**" if parameter.kind == parameter.VAR_KEYWORD else name)
    return " ".join(words)


def test_the_public_names():
    assert set(chemgadget.__all__) == {*CLASSES, *CALLS, "algebra"}
    assert all(inspect.isclass(getattr(chemgadget, name)) for name in CLASSES)
    assert set(chemgadget.algebra.__all__) == ALGEBRA


def test_the_public_arguments():
    assert {name: spelled(getattr(chemgadget, name)) for name in CALLS} == CALLS


def test_every_public_name_is_documented():
    listed = set(re.findall(r"`(\w+)`", (DOCS / "api.md").read_text()))
    assert set(chemgadget.__all__) <= listed
    assert all(getattr(chemgadget, name).__doc__ for name in chemgadget.__all__)

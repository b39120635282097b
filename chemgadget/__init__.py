"""From a molecule to a short, verified Cirq circuit, by way of Pauli gadgets.

The names in `__all__` are the public interface. Each loads on first use, so that importing the
package costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "errors",
    "VerificationError": "errors",
    "GadgetSequence": "gadgets.sequence",
    "algebra": "gadgets.algebra",
    "CompiledCircuit": "circuits.compiled",
    "GadgetTransformer": "circuits.transformer",
    "as_gadgets": "circuits.sources",
    "verify": "circuits.comparison",
    "Ansatz": "chemistry.ansatz",
    "ElectronicProblem": "chemistry.problem",
    "build_ansatz": "chemistry.ansatz",
    "load_molecule": "chemistry.loading",
    "qubit_hamiltonian": "chemistry.hamiltonian",
    "trotterise": "chemistry.evolution",
    "optimise": "pipeline",
    "VqeResult": "vqe.result",
    "estimate_energy": "vqe.sampling",
    "load_result": "vqe.result",
    "run_adapt_vqe": "vqe.adapt",
    "run_vqe": "vqe.runner",
    "scan": "vqe.scan",
    "run_benchmark": "benchmark.runner",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = import_module(f"{__name__}.{_HOMES[name]}")
    return module if name == "algebra" else getattr(module, name)


def __dir__() -> list[str]:
    return __all__

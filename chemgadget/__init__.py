"""From a molecule to a short, verified Cirq circuit, by way of Pauli gadgets.

The names in `__all__` are the public interface. Each loads on first use, so that importing the
package costs nothing. Type checkers and editors read the imports; a test holds both lists equal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from chemgadget.version import __version__ as __version__

if TYPE_CHECKING:
    from chemgadget.benchmark.runner import run_benchmark as run_benchmark
    from chemgadget.chemistry.ansatz.ansatz import Ansatz as Ansatz
    from chemgadget.chemistry.ansatz.ansatz import build_ansatz as build_ansatz
    from chemgadget.chemistry.ansatz.excitations import Excitation as Excitation
    from chemgadget.chemistry.io.loading import load_molecule as load_molecule
    from chemgadget.chemistry.problem import ElectronicProblem as ElectronicProblem
    from chemgadget.chemistry.qubits.hamiltonian import qubit_hamiltonian as qubit_hamiltonian
    from chemgadget.chemistry.qubits.trotter import trotterise as trotterise
    from chemgadget.chemistry.qubits.trotter import trotterize as trotterize
    from chemgadget.circuits.comparison import Verdict as Verdict
    from chemgadget.circuits.comparison import verify as verify
    from chemgadget.circuits.compiled import CompiledCircuit as CompiledCircuit
    from chemgadget.circuits.sources import as_gadgets as as_gadgets
    from chemgadget.circuits.transformer import GadgetTransformer as GadgetTransformer
    from chemgadget.errors import InputError as InputError
    from chemgadget.errors import VerificationError as VerificationError
    from chemgadget.gadgets import algebra as algebra
    from chemgadget.gadgets.angles import Angle as Angle
    from chemgadget.gadgets.formula import ProductFormula as ProductFormula
    from chemgadget.gadgets.sequence import GadgetSequence as GadgetSequence
    from chemgadget.pipeline import optimise as optimise
    from chemgadget.pipeline import optimize as optimize
    from chemgadget.vqe.growth.adapt import run_adapt_vqe as run_adapt_vqe
    from chemgadget.vqe.growth.runner import grow_ansatz as grow_ansatz
    from chemgadget.vqe.measurement.estimate import Estimate as Estimate
    from chemgadget.vqe.measurement.sampling import estimate_energy as estimate_energy
    from chemgadget.vqe.result import GrowthStep as GrowthStep
    from chemgadget.vqe.result import VqeResult as VqeResult
    from chemgadget.vqe.result import load_result as load_result
    from chemgadget.vqe.runner import run_vqe as run_vqe
    from chemgadget.vqe.scan.curve import Curve as Curve
    from chemgadget.vqe.scan.curve import Point as Point
    from chemgadget.vqe.scan.runner import scan as scan
    from chemgadget.vqe.solver import VqeSolver as VqeSolver
else:
    _HOMES = {
        "InputError": "errors",
        "VerificationError": "errors",
        "Angle": "gadgets.angles",
        "GadgetSequence": "gadgets.sequence",
        "ProductFormula": "gadgets.formula",
        "algebra": "gadgets.algebra",
        "CompiledCircuit": "circuits.compiled",
        "GadgetTransformer": "circuits.transformer",
        "Verdict": "circuits.comparison",
        "as_gadgets": "circuits.sources",
        "verify": "circuits.comparison",
        "Ansatz": "chemistry.ansatz.ansatz",
        "ElectronicProblem": "chemistry.problem",
        "Excitation": "chemistry.ansatz.excitations",
        "build_ansatz": "chemistry.ansatz.ansatz",
        "load_molecule": "chemistry.io.loading",
        "qubit_hamiltonian": "chemistry.qubits.hamiltonian",
        "trotterise": "chemistry.qubits.trotter",
        "trotterize": "chemistry.qubits.trotter",
        "optimise": "pipeline",
        "optimize": "pipeline",
        "Curve": "vqe.scan.curve",
        "Estimate": "vqe.measurement.estimate",
        "GrowthStep": "vqe.result",
        "Point": "vqe.scan.curve",
        "VqeResult": "vqe.result",
        "estimate_energy": "vqe.measurement.sampling",
        "load_result": "vqe.result",
        "run_adapt_vqe": "vqe.growth.adapt",
        "grow_ansatz": "vqe.growth.runner",
        "VqeSolver": "vqe.solver",
        "run_vqe": "vqe.runner",
        "scan": "vqe.scan.runner",
        "run_benchmark": "benchmark.runner",
    }
    __all__ = sorted(_HOMES)

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = import_module(f"{__name__}.{_HOMES[name]}")
        return module if name == "algebra" else getattr(module, name)

    def __dir__():
        return __all__

"""Time evolution by Trotter's product formulas."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from chemgadget.arguments import finite_number, whole_number
from chemgadget.chemistry.problem import ElectronicProblem
from chemgadget.chemistry.qubits.encoding import Encoding
from chemgadget.chemistry.qubits.hamiltonian import pauli_terms
from chemgadget.choices import FermionMapping, SpinOrder
from chemgadget.circuits.sources import Gadgets, load
from chemgadget.errors import InputError
from chemgadget.gadgets.fusion import fuse
from chemgadget.gadgets.sequence import GadgetSequence, require_length
from chemgadget.keywords import takes_keywords


@takes_keywords()
def trotterise(
    hamiltonian: Any,
    time: float,
    *,
    steps: int = 1,
    order: int = 1,
    mapping: FermionMapping = "jw",
    spin_order: SpinOrder = "blocks",
    symmetry: bool = True,
    taper: bool = False,
) -> GadgetSequence:
    """Gadgets for exp(-i H time), up to global phase, with an error that falls as steps^-order.

    A first-order step applies each term in turn. A second-order step goes through them forwards
    and then backwards, for half the time each way.

    Args:
        hamiltonian: An electronic problem, an OpenFermion QubitOperator, a Cirq PauliSum, a
            .paulis file, or (label, coefficient) pairs. Given terms keep their order.
        time: In the inverse of the Hamiltonian's unit: atomic units for a molecule.
        steps: How many equal steps.
        order: 1 or 2.
        mapping, spin_order, symmetry, taper: For a problem, as in `qubit_hamiltonian`.

    Returns:
        The gadgets of all the steps, for `optimise`.

    >>> list(trotterise([("XX", 0.5), ("ZI", 0.25)], time=1, order=2))
    [('XX', 0.5), ('ZI', 0.5), ('XX', 0.5)]
    """
    require_schedule(time, steps, order)
    if isinstance(hamiltonian, ElectronicProblem):
        terms = pauli_terms(Encoding(hamiltonian, mapping, spin_order, symmetry, taper)).sequence()
    elif (mapping, spin_order, symmetry, taper) == ("jw", "blocks", True, False):
        terms = _given_terms(hamiltonian)
    else:
        raise InputError("this Hamiltonian is on qubits already: leave out the mapping options")

    terms = terms[terms.strings.weights() > 0]
    require_length(max(len(terms), 1) * order * steps)
    forwards = np.arange(len(terms))
    one_step = forwards if order == 1 else np.concatenate([forwards, forwards[::-1]])
    return fuse(terms[np.tile(one_step, steps)].scaled(2 * time / (steps * order)))


trotterize = trotterise


def require_schedule(time: float, steps: int, order: int) -> None:
    finite_number("time", time)
    whole_number("steps", steps, 1)
    if whole_number("order", order) not in (1, 2):
        raise InputError(f"order is {order}: give 1 or 2")


def _given_terms(hamiltonian: Any) -> GadgetSequence:
    """The terms, with each coefficient in the place of an angle."""
    is_path = isinstance(hamiltonian, str | os.PathLike)
    if is_path and Path(hamiltonian).suffix.lower() != ".paulis":
        raise InputError(
            f"{hamiltonian} is not a .paulis file: for a molecule, pass it to load_molecule first"
        )
    loaded = load(hamiltonian)
    if not isinstance(loaded, Gadgets) or loaded.target.reference is not None:
        raise InputError(
            f"this {type(hamiltonian).__name__} is not a Hamiltonian: "
            "give an electronic problem or a sum of Pauli strings"
        )
    return loaded.target.sequence

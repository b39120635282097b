"""Proving two circuits different, at any size, by the triangle inequality.

The distance is the spread of the eigenphases of one unitary over the other. A gadget's is its
angle, and a Clifford's is at least pi/2 unless it is a global phase. Two stabiliser states are
at least as far apart.
"""

from collections import Counter

import numpy as np

from chemgadget.circuits.extraction import extract
from chemgadget.gadgets.angles import ROUNDING, Angle, Angles
from chemgadget.gadgets.fusion import fuse
from chemgadget.gadgets.sequence import GadgetSequence
from chemgadget.synthesis.gates import GateList
from chemgadget.synthesis.verification.product import Product

# A smaller margin than this, in radians, might be rounding.
MARGIN = 1e-11


def sure_difference(first: GateList, second: GateList, from_zero: bool) -> str | None:
    """Name a difference that outweighs all others, at random values of the parameters, if any."""
    rng = np.random.default_rng(0)
    parameters = dict.fromkeys([*first.angles.parameters, *second.angles.parameters])
    values = {name: rng.uniform(-1, 1) for name in parameters}
    one, other = extract(first.bind(values)), extract(second.bind(values))
    sequences = fuse(one.sequence), fuse(other.sequence)
    changes = _all_angles(*sequences) if from_zero else _changes(*sequences)
    distances = np.abs(changes - 2 * np.pi * np.round(changes / (2 * np.pi)))
    rounding = ROUNDING * np.abs(_all_angles(one.sequence, other.sequence)).sum()
    slack, largest = distances.sum() + MARGIN + rounding, distances.max(initial=0)

    assert one.clifford is not None and other.clifford is not None
    cliffords = Product(first.qubits, from_zero)
    cliffords.apply_clifford(one.clifford.then(other.clifford.inverse()))
    if not cliffords.is_identity():
        return "their Clifford parts differ" if slack < np.pi / 2 else None
    if not from_zero and largest > slack - largest:
        return f"one gadget's angle differs by {largest:.3g}"
    return None


def _all_angles(first: GadgetSequence, second: GadgetSequence) -> np.ndarray:
    return np.concatenate([first.angles.constants, second.angles.constants])


def _changes(first: GadgetSequence, second: GadgetSequence) -> np.ndarray:
    """Changes of one angle each, from zero or to zero too, that turn `first` into `second`."""
    angles = [_by_name(first), _by_name(second)]
    shared = angles[0].keys() & angles[1].keys()
    product = Product(first.qubits)
    product.apply_gadgets(_skeleton(first, list(angles[0]), shared))
    product.apply_gadgets(_skeleton(second, list(angles[1]), shared).inverse())
    if not product.is_identity():
        return _all_angles(first, second)
    names = angles[0] | angles[1]
    return np.array([angles[0].get(name, 0.0) - angles[1].get(name, 0.0) for name in names])


def _by_name(sequence: GadgetSequence) -> dict[str, float]:
    """Each angle, under its string and the number of times that string has come."""
    seen: Counter[str] = Counter()
    angles = {}
    for label, angle in zip(sequence.labels, sequence.angles.constants.tolist(), strict=True):
        seen[label] += 1
        angles[f"{label}{seen[label]}"] = angle
    return angles


def _skeleton(sequence: GadgetSequence, names: list[str], shared: set[str]) -> GadgetSequence:
    """The shared gadgets, each with its name for an angle."""
    named = GadgetSequence(sequence.strings, Angles.of(Angle(0.0, {name: 1.0}) for name in names))
    return named[np.array([name in shared for name in names], bool)]

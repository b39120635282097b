"""An order of excitations that makes the circuit short.

On the Hartree-Fock state, the parity of any set of spin orbitals is fixed until an excitation
changes it, and gadgets that differ by fixed parities fuse: a double takes 1, 2, 4 or 8 gadgets.
So the excitations are taken in *stages*. Each stage frees one more parity and holds every
excitation that needs no other. A beam search picks the stages that need the fewest gadgets, and
within a stage each excitation is followed by the one that shares most orbitals with it.

The parities are linear algebra modulo two. An excitation is the vector with a one on each of its
spin orbitals, and it needs no new parity if it is a sum of those that opened earlier stages. Each
spin orbital gets 62 random bits, its *code*, and a vector is held as the XOR of its orbitals'
codes. That keeps sums, and fits one integer at any size. A chance collision would only lengthen
the circuit.

Only the spin orbitals of each excitation count, so the order is the same in every mapping.
"""

import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

# The beam's width times the number of excitations, which keeps the search to a fraction of a
# second, and the most that it is worth widening it.
WORK = 4000
MAX_WIDTH = 12
BRANCHES = 6
# How much of the saving that unplaced excitations could still make is counted on.
OPTIMISM = 0.5
# How many waiting excitations are looked at to find the next. A bound keeps the time linear.
LOOKAHEAD = 1024
# How much an orbital's use counts one excitation later.
MEMORY = 0.5


class _Staging(NamedTuple):
    """The stages chosen so far."""

    stages: np.ndarray  # [excitation]: its stage, or -1 while it has none.
    remainders: np.ndarray  # [excitation]: its vector less any openers; zero once it has a stage.
    histories: np.ndarray  # [spin orbital]: the XOR of the codes of the stages that moved it.
    savings: np.ndarray  # [excitation]: the gadgets that it saves, or would save now.


def short_order(excitations: Sequence[Sequence[int]]) -> list[int]:
    """Order excitations, each given as its spin orbitals. The same input gives the same order."""
    if not excitations:
        return []
    # Shorter rows are padded with a spin orbital of their own, the last, that nothing moves.
    size = max(map(len, excitations))
    modes = np.array([[*row, *[-1] * (size - len(row))] for row in excitations])
    return _by_shared_orbitals(modes, _best_stages(modes))


def _best_stages(modes: np.ndarray) -> np.ndarray:
    draw = random.Random(0).getrandbits
    # Code k stands for spin orbital k in a vector, and for stage k in a history.
    codes = np.array([draw(62) for _ in range(modes.max() + 1)] + [0])
    histories = np.zeros_like(codes)
    remainders = np.bitwise_xor.reduce(codes[modes], axis=1)
    beam = [_Staging(np.full(len(modes), -1), remainders, histories, _savings(modes, histories))]
    width = int(np.clip(WORK // len(modes), 1, MAX_WIDTH))
    stage = 0
    while beam[0].remainders.any():
        children = (
            child for staging in beam for child in _extensions(staging, modes, stage, codes[stage])
        )
        # Of those that have placed the same excitations, the most promising is kept.
        distinct = {(child.stages < 0).tobytes(): child for child in sorted(children, key=_promise)}
        beam = sorted(distinct.values(), key=_promise, reverse=True)[:width]
        stage += 1
    return beam[0].stages


def _extensions(staging: _Staging, modes: np.ndarray, stage: int, code: int) -> Iterator[_Staging]:
    """The stagings with one more stage, for the few openers that save most."""
    waiting = np.flatnonzero(staging.remainders)
    if not len(waiting):
        yield staging
    # Excitations with equal remainders join a stage together, whichever of them opens it.
    _, firsts, groups = np.unique(
        staging.remainders[waiting], return_index=True, return_inverse=True
    )
    gains = np.bincount(groups, staging.savings[waiting])
    for opener in waiting[firsts[np.lexsort((firsts, -gains))[:BRANCHES]]]:
        remainders = _eliminated(staging.remainders, staging.remainders[opener])
        histories = staging.histories.copy()
        histories[modes[opener][modes[opener] >= 0]] ^= code
        stages = np.where((staging.stages < 0) & (remainders == 0), stage, staging.stages)
        savings = np.where(remainders == 0, staging.savings, _savings(modes, histories))
        yield _Staging(stages, remainders, histories, savings)


def _eliminated(vectors: np.ndarray, pivot: np.ndarray) -> np.ndarray:
    """A step of Gaussian elimination: add `pivot` to each vector that has its highest bit."""
    return np.minimum(vectors, vectors ^ pivot)


def _promise(staging: _Staging) -> float:
    """The gadgets saved so far, and a share of those that may yet be."""
    return float(staging.savings @ np.where(staging.stages < 0, OPTIMISM, 1))


def _savings(modes: np.ndarray, histories: np.ndarray) -> np.ndarray:
    """The gadgets that each excitation would save if it came next.

    Two spin orbitals with one history have always moved together, so their parity is still fixed.
    An excitation keeps 2^k gadgets, where k is the rank of its orbitals' relative histories.
    """
    used = modes[:, 1:].T >= 0
    vectors = (histories[modes[:, 1:].T] ^ histories[modes[:, 0]]) * used
    for row in range(len(vectors) - 1):
        vectors[row + 1 :] = _eliminated(vectors[row + 1 :], vectors[row])
    return 2 ** used.sum(axis=0) - 2 ** np.count_nonzero(vectors, axis=0)


def _by_shared_orbitals(modes: np.ndarray, stages: np.ndarray) -> list[int]:
    """Stage by stage, take next the excitation whose spin orbitals were used most lately."""
    order = []
    staleness = np.ones(modes.max() + 2)
    for stage in np.unique(stages):
        waiting = np.flatnonzero(stages == stage)
        for done in range(len(waiting)):
            staleness[-1] = 0
            nearest = done + staleness[modes[waiting[done : done + LOOKAHEAD]]].sum(axis=1).argmin()
            waiting[done : nearest + 1] = np.roll(waiting[done : nearest + 1], 1)
            staleness = 1 - MEMORY * (1 - staleness)
            staleness[modes[waiting[done]]] = 0
        order += waiting.tolist()
    return order

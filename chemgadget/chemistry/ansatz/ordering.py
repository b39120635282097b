"""An order of excitations that makes the circuit short.

On the Hartree-Fock state, the parity of any set of spin orbitals is fixed until an excitation
changes it, and gadgets that differ by fixed parities fuse: a double takes 1, 2, 4 or 8 gadgets.
So the excitations are taken in *stages*. Each stage frees one more parity and holds every
excitation that needs no other. A beam search picks the stages that need the fewest gadgets, and
within a stage each excitation is followed by the one that shares most orbitals with it.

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


class _Plan(NamedTuple):
    """Sets of spin orbitals are hashed linearly: a set's hash is the XOR of its members'."""

    stages: np.ndarray  # [excitation]: its stage, or -1 while it has none.
    residues: np.ndarray  # [excitation]: its hash, less what the stages so far span.
    histories: np.ndarray  # [spin orbital]: a hash of which stages have moved it.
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
    salts = np.array([draw(62) for _ in range(modes.max() + 1)] + [0])
    histories = np.zeros_like(salts)
    residues = np.bitwise_xor.reduce(salts[modes], axis=1)
    beam = [_Plan(np.full(len(modes), -1), residues, histories, _savings(modes, histories))]
    width = int(np.clip(WORK // len(modes), 1, MAX_WIDTH))
    stage = 0
    while beam[0].residues.any():
        children = (child for plan in beam for child in _next(plan, modes, stage, salts[stage]))
        distinct = {(child.stages < 0).tobytes(): child for child in sorted(children, key=_promise)}
        beam = sorted(distinct.values(), key=_promise, reverse=True)[:width]
        stage += 1
    return beam[0].stages


def _next(plan: _Plan, modes: np.ndarray, stage: int, salt: int) -> Iterator[_Plan]:
    """The plans with one more stage, for the few stages that save most."""
    waiting = np.flatnonzero(plan.residues)
    if not len(waiting):
        yield plan
    _, firsts, groups = np.unique(plan.residues[waiting], return_index=True, return_inverse=True)
    gains = np.bincount(groups, plan.savings[waiting])
    for opener in waiting[firsts[np.lexsort((firsts, -gains))[:BRANCHES]]]:
        residues = np.minimum(plan.residues, plan.residues ^ plan.residues[opener])
        histories = plan.histories.copy()
        histories[modes[opener][modes[opener] >= 0]] ^= salt
        stages = np.where((plan.stages < 0) & (residues == 0), stage, plan.stages)
        savings = np.where(residues == 0, plan.savings, _savings(modes, histories))
        yield _Plan(stages, residues, histories, savings)


def _promise(plan: _Plan) -> float:
    return float(plan.savings @ np.where(plan.stages < 0, OPTIMISM, 1))


def _savings(modes: np.ndarray, histories: np.ndarray) -> np.ndarray:
    """An excitation keeps 2^k gadgets, where k is the rank of its orbitals' relative histories."""
    used = modes[:, 1:].T >= 0
    vectors = (histories[modes[:, 1:].T] ^ histories[modes[:, 0]]) * used
    for row in range(len(vectors) - 1):
        vectors[row + 1 :] = np.minimum(vectors[row + 1 :], vectors[row + 1 :] ^ vectors[row])
    return 2 ** used.sum(axis=0) - 2 ** np.count_nonzero(vectors, axis=0)


def _by_shared_orbitals(modes: np.ndarray, stages: np.ndarray) -> list[int]:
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

"""Pair synthesis: one Clifford brings two gadgets to weight one, and is undone after them.

The Clifford opens with balanced trees on the letters that the two strings share, and on those
that each has alone. Its core then separates the qubits where they clash (Lemma 4.9).
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from chemgadget.gadgets.links import Link, Overlap, fold, halving, separate, strip
from chemgadget.gadgets.sequence import GadgetSequence
from chemgadget.gadgets.strings import count_bits
from chemgadget.synthesis.pairwise.circuit import Circuit, Operation, Rotation

String = list[int]


def synthesise_pairs(sequence: GadgetSequence) -> Circuit:
    """Build the gadgets two at a time. Subtrees that neighbouring pairs share stay in place."""
    sequence = sequence[sequence.strings.weights() > 0]
    angles = iter(sequence.angles)
    operations: list[Operation] = []
    trees = _Trees()
    for first, second, expiries in _pairs(sequence):
        overlap = Overlap.of(first, second)
        operations += reversed(trees.prune(first, second))
        old = len(trees.links)
        roots = Overlap(
            trees.grow(overlap.common, expiries, max(len(overlap.clashes), 1)),
            trees.grow(overlap.first_only, expiries),
            trees.grow(overlap.second_only, expiries),
            overlap.clashes,
        )
        core, axes = _core(first, second, roots)
        operations += trees.links[old:] + core
        operations += [Rotation(qubit, letter, next(angles)) for qubit, letter in axes]
        operations += reversed(core)
    operations += reversed(trees.links)
    return Circuit(operations, tuple(range(sequence.qubits)))


def _pairs(sequence: GadgetSequence) -> Iterator[tuple[String, String, list[int]]]:
    """Each pair's strings, and for each qubit the last pair that keeps its two letters.

    A gadget on its own is paired with the identity.
    """
    starts = _pair_starts(sequence)
    letters = sequence.strings.letters()
    firsts, seconds = letters[starts], np.zeros_like(letters[starts])
    paired = np.diff(starts, append=len(sequence)) == 2
    seconds[paired] = letters[starts[paired] + 1]
    changes = np.diff(4 * firsts + seconds, axis=0, append=np.uint8(16)) != 0
    numbers = np.arange(len(starts), dtype=np.int32)[:, None]
    expiries = np.minimum.accumulate(np.where(changes, numbers, len(starts))[::-1])[::-1]
    for first, second, expiry in zip(firsts, seconds, expiries, strict=True):
        yield first.tolist(), second.tolist(), expiry.tolist()


def _pair_starts(sequence: GadgetSequence) -> np.ndarray:
    """Split into pairs and lone gadgets, so that the paper's count of CX saved is greatest."""
    x, z = sequence.strings.x, sequence.strings.z
    shared = (x | z)[:-1] & (x | z)[1:]
    clashes = count_bits(shared & ((x[:-1] ^ x[1:]) | (z[:-1] ^ z[1:])))
    common = count_bits(shared) - clashes
    savings = np.where(clashes, common + clashes // 2, np.maximum(common - 1, 0)).tolist()
    best = [0] * (len(sequence) + 2)  # The most that can be saved from each gadget on.
    for gadget in reversed(range(len(savings))):
        best[gadget] = max(best[gadget + 1], savings[gadget] + best[gadget + 2])
    starts, gadget = [], 0
    while gadget < len(sequence):
        starts.append(gadget)
        pairs_up = gadget < len(savings) and best[gadget] == savings[gadget] + best[gadget + 2]
        gadget += 2 if pairs_up else 1
    return np.array(starts, int)


class _Trees:
    """The links now in place that fold letters into others of the same kind."""

    def __init__(self) -> None:
        self.links: list[Link] = []
        self._letters: String = []
        self._folded: set[int] = set()

    def prune(self, first: String, second: String) -> list[Link]:
        """Move on to another pair. Remove and return the links that it cannot use."""
        kept, dropped, broken = [], [], set()
        for link in self.links:
            source, letter, target, _ = link
            # A kept letter must stay on the same qubit, in the same one or two strings as its root.
            root = first[target] or second[target]
            fits = root == self._letters[target] and (
                (first[source], second[source], first[target], second[target])
                in ((letter, letter, root, root), (letter, 0, root, 0), (0, letter, 0, root))
            )
            if fits and source not in broken:
                kept.append(link)
            else:
                dropped.append(link)
                broken.add(target)
        self.links = kept
        self._letters = [one or other for one, other in zip(first, second, strict=True)]
        self._folded = {link.first for link in kept}
        return dropped

    def grow(self, qubits: list[int], expiries: list[int], most: int = 1) -> list[int]:
        """Fold qubits of one kind into at most this many, which are returned.

        Letters that will last longest go deepest, where later pairs need not disturb them.
        """
        loose = [qubit for qubit in qubits if qubit not in self._folded]
        loose.sort(key=lambda qubit: -expiries[qubit])
        cohorts = [list(cohort) for _, cohort in groupby(loose, expiries.__getitem__)]
        roots: list[int] = []
        for cohort in cohorts:
            steps, roots = halving(cohort + roots, most if cohort is cohorts[-1] else 1)
            self.links += [fold(*step, self._letters) for step in steps]
        return roots


def _core(
    first: String, second: String, roots: Overlap
) -> tuple[list[Link], list[tuple[int, int]]]:
    """The links that finish what the trees began, and the qubit and letter left of each string."""
    common, first_only, second_only, clashes = roots
    links = [strip(*step, first, second) for step in zip(common, clashes, strict=False)]
    ones, others = clashes[:-1:2], clashes[1::2]
    links += [separate(*two, first, second) for two in zip(ones, others, strict=True)]
    # Both strings keep an odd clash, or else a common root that had no clash to fold into.
    shared = clashes[2 * len(ones) :] if clashes else common
    axes = []
    for string, other, own in (
        (first, second, ones + first_only),
        (second, first, others + second_only),
    ):
        steps, left = halving(own)
        links += [fold(*step, string) for step in steps]
        if left and shared and clashes:
            links.append(Link(left[0], string[left[0]], shared[0], other[shared[0]]))
            left = shared
        elif left and shared:
            links.append(fold(shared[0], left[0], string))
        axes += [(qubit, string[qubit]) for qubit in left or shared if string[qubit]]
    return links, axes

"""A target, restated as the one problem that the search solves."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import stim

from chemgadget.gadgets.angles import Angles
from chemgadget.gadgets.strings import PauliStrings, X, Z, pack_bits
from chemgadget.synthesis.cliffords import conjugated
from chemgadget.synthesis.job import Options, Target
from chemgadget.synthesis.network.tuning import EXCERPT_PIECES, excerpt_length
from chemgadget.synthesis.stabilisers import fresh_stabilisers


@dataclass(frozen=True, eq=False)
class Task:
    """Bring each string to weight one in turn, and then undo the frame.

    The strings are seen through `frame`, so the task stands for the frame's inverse followed by
    the gadgets. If it runs `backwards`, that is the inverse of the target.

    With a `reference` it is enough to take that basis state to |0...0>. Some strings may then be
    `releases`: not gadgets but stabilisers of all that remains. Once one has weight one, its
    qubit is in a known state and drops out of the search.
    """

    frame: stim.Tableau
    strings: PauliStrings
    releases: np.ndarray
    angles: Angles  # One for each string that is not a release.
    backwards: bool
    reference: tuple[int, ...] | None
    keeps_wires: bool
    edges: tuple[tuple[int, int], ...] | None
    keeps_order: bool = True  # If not, even gadgets that anticommute may change places.

    @property
    def qubits(self) -> int:
        return self.strings.qubits

    @cached_property
    def factors(self) -> np.ndarray:
        """[string, word]: the rows of the tableau whose product it is."""
        letters = self.strings.letters()
        return pack_bits(np.hstack([letters & X, letters & Z])).view(np.int64)

    @cached_property
    def frame_letters(self) -> np.ndarray:
        """[qubit, row]: the letters of the images of each X, and then of each Z."""
        x_to_x, x_to_z, z_to_x, z_to_z, *_ = self.frame.to_numpy()
        return (X * np.vstack([x_to_x, z_to_x]) + Z * np.vstack([x_to_z, z_to_z])).T

    @cached_property
    def efforts(self) -> np.ndarray:
        """For each string, the moves that it would take alone."""
        return np.maximum(self.strings.weights() - 1.0, 0)

    @cached_property
    def excerpt(self) -> "Task":
        """Stretches of a long task, on which to compare tunings; else the whole.

        Its length and their spacing go by effort, so that light strings cannot hide heavy ones.
        """
        total = self.efforts.sum()
        length = int(total**2 / max(self.efforts @ self.efforts, 1))
        share = excerpt_length(length, self.qubits) / max(length, 1)
        if share > 0.5:
            return self
        phases = np.cumsum(self.efforts) * EXCERPT_PIECES / total % 1
        kept = np.flatnonzero(np.abs(phases - 0.5) < share / 2)
        gadgets = (np.cumsum(~self.releases) - 1)[kept[~self.releases[kept]]]
        strings, releases = self.strings[kept], self.releases[kept]
        return replace(self, strings=strings, releases=releases, angles=self.angles[gadgets])


def both_ways(target: Target, options: Options) -> tuple[Task, Task]:
    """The task forwards and backwards, or twice the one direction that is possible."""
    # Backwards, a state's leftover Clifford lands on the reference, where it is cheap. A unitary's
    # permutation lands on the input, and relabelling it away would leave the graph's edges.
    if target.reference is not None or options.edges is not None:
        task = make_task(target, options, backwards=target.reference is not None)
        return task, task
    return make_task(target, options, backwards=False), make_task(target, options, backwards=True)


def make_task(target: Target, options: Options, backwards: bool) -> Task:
    sequence, is_state = target.sequence, target.reference is not None
    frame = target.clifford or stim.Tableau(sequence.qubits)
    if backwards:
        sequence = sequence.inverse()
    elif target.clifford:
        sequence, frame = conjugated(sequence, frame), frame.inverse()

    strings, releases = sequence.strings, np.zeros(len(sequence), bool)
    # On a graph, a qubit that dropped out could cut the others apart.
    if is_state and options.edges is None:
        stabilisers, lifetimes = fresh_stabilisers(target.sequence.strings)
        # Each is released just after the gadget that, in forward time, ends it.
        places = np.concatenate([np.arange(len(sequence)), len(sequence) - lifetimes - 0.5])
        order = np.argsort(places, kind="stable")
        strings = PauliStrings.concatenate([strings, stabilisers])[order]
        releases = order >= len(sequence)

    keeps_wires = not (options.allow_permutation or is_state or options.edges is not None)
    return Task(
        frame,
        strings,
        releases,
        sequence.angles,
        backwards,
        target.reference,
        keeps_wires,
        None if options.edges is None else tuple((a, b) for a, b in options.edges),
    )

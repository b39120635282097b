"""Balanced trees of moves, aligned so that neighbouring pairs share them (Remark 4.6)."""

from itertools import groupby

from chemgadget.gadgets.moves import Move, fold, halving

String = list[int]


class Trees:
    """The moves now in place. Each folds a letter into another that is in the same strings."""

    def __init__(self) -> None:
        self.moves: list[Move] = []
        self._letters: String = []
        self._folded: set[int] = set()

    def prune(self, first: String, second: String) -> list[Move]:
        """Move on to another pair. Remove and return the moves that it cannot use."""
        kept, dropped, broken = [], [], set()
        for move in self.moves:
            source, letter, target, _ = move
            root = self._letters[target]
            found = first[source], second[source], first[target], second[target]
            fitting = (letter, letter, root, root), (letter, 0, root, 0), (0, letter, 0, root)
            if found in fitting and source not in broken:
                kept.append(move)
            else:
                dropped.append(move)
                broken.add(target)
        self.moves = kept
        self._letters = [one or other for one, other in zip(first, second, strict=True)]
        self._folded = {move.first for move in kept}
        return dropped

    def grow(self, qubits: list[int], expiries: list[int], most: int = 1) -> list[int]:
        """Fold qubits of one kind into at most this many, which are returned.

        Letters that will last longest go deepest, where later pairs need not disturb them.
        """
        loose = sorted(set(qubits) - self._folded, key=lambda qubit: (-expiries[qubit], qubit))
        cohorts = [list(cohort) for _, cohort in groupby(loose, expiries.__getitem__)]
        roots: list[int] = []
        for cohort in cohorts:
            steps, roots = halving(cohort + roots, most if cohort is cohorts[-1] else 1)
            self.moves += [fold(source, target, self._letters) for source, target in steps]
        return roots

"""Balanced trees of links, aligned so that neighbouring pairs share them (Remark 4.6)."""

from itertools import groupby

from chemgadget.gadgets.links import Link, fold, halving

String = list[int]


class Trees:
    """The links now in place. Each folds a letter into another that is in the same strings."""

    def __init__(self) -> None:
        self.links: list[Link] = []
        self._letters: String = []
        self._folded: set[int] = set()

    def prune(self, first: String, second: String) -> list[Link]:
        """Move on to another pair. Remove and return the links that it cannot use."""
        kept, dropped, broken = [], [], set()
        for link in self.links:
            source, letter, target, _ = link
            root = self._letters[target]
            found = first[source], second[source], first[target], second[target]
            fitting = (letter, letter, root, root), (letter, 0, root, 0), (0, letter, 0, root)
            if found in fitting and source not in broken:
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
        loose = sorted(set(qubits) - self._folded, key=lambda qubit: (-expiries[qubit], qubit))
        cohorts = [list(cohort) for _, cohort in groupby(loose, expiries.__getitem__)]
        roots: list[int] = []
        for cohort in cohorts:
            steps, roots = halving(cohort + roots, most if cohort is cohorts[-1] else 1)
            self.links += [fold(source, target, self._letters) for source, target in steps]
        return roots

"""The options that every way of running a VQE shares."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import cirq

from chemgadget.choices import Measurement, Simulator
from chemgadget.pipeline import SynthesisKeywords


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """What to work out once the minimum is found. `run_vqe` documents each."""

    exact: bool = True
    simulator: Simulator | None = "cirq"
    shots: int | None = None
    sampler: cirq.Sampler | None = None
    seed: int | None = 0
    measurement: Measurement = "qubit-wise"
    mitigate: bool = False


CHEMICAL_ACCURACY = 1.6e-3  # About 1 kcal/mol, in hartree.


class RunKeywords(SynthesisKeywords, total=False):
    """The fields of `RunOptions`, and the keywords that go on to `optimise`."""

    exact: bool
    simulator: Simulator | None
    shots: int | None
    sampler: cirq.Sampler | None
    seed: int | None
    measurement: Measurement
    mitigate: bool


def split_keywords(keywords: Mapping[str, Any]) -> tuple[RunOptions, dict[str, Any]]:
    """The run's own options, and the keywords that are left for `optimise`."""
    names = {field.name for field in fields(RunOptions)}
    own = {name: value for name, value in keywords.items() if name in names}
    return RunOptions(**own), {k: v for k, v in keywords.items() if k not in names}

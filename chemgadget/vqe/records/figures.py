"""The numbers that a result may have or lack, in its file."""

from collections.abc import Callable, Mapping
from typing import Any

from chemgadget.arguments import finite_number, whole_number

_OPTIONAL_FIGURES: dict[str, Callable[[str, object], Any]] = {
    "exact_energy": finite_number,
    "circuit_energy": finite_number,
    "sampled_energy": finite_number,
    "standard_error": finite_number,
    "shots": whole_number,
    "two_qubit_gates": whole_number,
    "two_qubit_depth": whole_number,
}

# These are written only where they apply.
_OCCASIONAL_FIGURES: dict[str, Callable[[str, object], Any]] = {
    "corrected_energy": finite_number,
    "corrected_standard_error": finite_number,
    "mitigated_energy": finite_number,
    "mitigated_standard_error": finite_number,
    "ccsd_t_energy": finite_number,
    "oscillator_strength": finite_number,
    "measurement_gates": whole_number,
}


def figures_record(result: object) -> dict[str, Any]:
    record = {name: getattr(result, name) for name in _OPTIONAL_FIGURES | _OCCASIONAL_FIGURES}
    return {k: value for k, value in record.items() if value is not None or k in _OPTIONAL_FIGURES}


def figures_from_record(record: Mapping[str, Any]) -> dict[str, Any]:
    return {
        name: None if record.get(name) is None else read(name, record[name])
        for name, read in (_OPTIONAL_FIGURES | _OCCASIONAL_FIGURES).items()
    }

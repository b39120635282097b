import cirq
import pytest

from chemgadget import InputError, optimise


def test_an_observable_follows_a_permutation():
    a, b = cirq.q("a"), cirq.q("b")
    given = cirq.Circuit(cirq.CX(a, b), cirq.CX(b, a), cirq.CX(a, b))
    compiled = optimise(given, allow_permutation=True)
    expected = 0.5 * cirq.X(b) * cirq.Z(a) + 2
    assert compiled.observable([("XZ", 0.5), ("II", 2)]) == expected
    assert compiled.observable(0.5 * cirq.X(a) * cirq.Z(b) + 2) == expected


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        ([("IIZ", 1.0)], "acts on qubit 2"),
        (cirq.Z(cirq.q("c")), "acts on qubit c"),
        ([("ZZ", "theta")], "real coefficients"),
        (cirq.Circuit(), "real coefficients"),
    ],
)
def test_bad_observables_are_refused(operator, message):
    with pytest.raises(InputError, match=message):
        optimise([("XX", 0.1)]).observable(operator)

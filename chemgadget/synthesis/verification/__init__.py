"""The exact check that gates equal their source. It shares no code with any strategy.

The source and the inverse of the gates are multiplied together in a `Product`, which cancels
rotations as it goes. If nothing is left, the two are equal for all values of the parameters.
Only where a circuit's numeric angles were recomputed, by the Euler rule or KAK, are a few
rotations multiplied out, to within 5e-12; no angle below 5e-5 takes part in that.
"""

from chemgadget.errors import VerificationError
from chemgadget.synthesis.gates import GateList
from chemgadget.synthesis.job import Target
from chemgadget.synthesis.verification.product import Product, is_well_formed


def implements(gates: GateList, target: Target) -> bool:
    """Whether `gates` provably equal `target`, up to global phase and their stated permutation."""
    if not is_well_formed(gates, target.sequence.qubits):
        return False
    product = Product(gates.qubits, from_zero=target.reference is not None)
    product.apply_flips(target.reference or ())
    product.apply_gadgets(target.sequence)
    if target.clifford is not None:
        product.apply_clifford(target.clifford)
    product.undo_gates(gates)
    return product.is_identity()


def require_implements(gates: GateList, target: Target) -> None:
    if not implements(gates, target):
        raise VerificationError(
            "the synthesised circuit does not equal its source, so it was discarded: "
            "please report this input as a bug"
        )

from itertools import product

import stim

from chemgadget.gadgets.strings import LETTERS
from chemgadget.synthesis.gates import Gate
from chemgadget.synthesis.one_qubit_cliffords import INVERSE, PULLED, SPELLINGS, THEN


def tableau(clifford):
    lines = ["I 0", *(f"{Gate(gate).name} 0" for gate in SPELLINGS[clifford])]
    return stim.Circuit("\n".join(lines)).to_tableau()


def signed(letter):
    return stim.PauliString("+-"[letter < 0] + LETTERS[abs(letter)])


def test_the_tables_match_stim():
    tableaux = [tableau(clifford) for clifford in range(24)]
    assert len(set(map(str, tableaux))) == 24
    for first, second in product(range(24), repeat=2):
        assert tableaux[THEN[first][second]] == tableaux[first].then(tableaux[second])
    for clifford, letter in product(range(24), range(-3, 4)):
        assert tableaux[INVERSE[clifford]](signed(letter)) == signed(PULLED[clifford][letter])

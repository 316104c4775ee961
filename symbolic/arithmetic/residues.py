"""Arithmetic modulo a large prime, for exact tests of identities that are too large to expand."""

import hashlib
import random
from collections.abc import Sequence
from fractions import Fraction

from flint import fmpz

from ..notation.printer import plain
from ..notation.tree import Expr


class Residue:
    """FLINT's own type would do, but it takes 0/0 for 0."""

    __slots__ = ("prime", "value")

    def __init__(self, value: int, prime: int) -> None:
        self.value = value % prime
        self.prime = prime

    def __bool__(self) -> bool:
        return bool(self.value)

    def __neg__(self) -> "Residue":
        return Residue(-self.value, self.prime)

    def __add__(self, other: "Residue") -> "Residue":
        return Residue(self.value + other.value, self.prime)

    def __mul__(self, other: "Residue") -> "Residue":
        return Residue(self.value * other.value, self.prime)

    def __truediv__(self, other: "Residue") -> "Residue":
        return self * other**-1

    def __pow__(self, exponent: int) -> "Residue":
        if exponent < 0 and not self.value:
            raise ZeroDivisionError
        return Residue(pow(self.value, exponent, self.prime), self.prime)


class Residues:
    """Gives each atom a random residue.

    Two rational functions of degree d that differ agree here with a chance of about d/prime. The
    prime and the residues come from `seed`, so a run can be repeated.
    """

    def __init__(self, seed: str, bits: int = 256, prime: int = 0) -> None:
        self._seed = seed
        self.prime = prime or random.Random(seed).getrandbits(bits) | 1 << bits - 1 | 1
        while not fmpz(self.prime).is_probable_prime():
            self.prime += 2

    def number(self, value: Fraction) -> Residue:
        return Residue(value.numerator, self.prime) / Residue(value.denominator, self.prime)

    def atom(self, expr: Expr) -> Residue:
        digest = hashlib.sha512(f"{self._seed} {plain(expr)}".encode()).digest()
        return Residue(int.from_bytes(digest, "big"), self.prime)

    def total(self, terms: Sequence[Residue]) -> Residue:
        return Residue(sum(term.value for term in terms), self.prime)

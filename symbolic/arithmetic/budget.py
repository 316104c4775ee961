"""The budget of an expansion.

A FLINT call cannot be interrupted, so its cost is charged before it is made. The budget counts
terms, not seconds, so that the same model gives the same form on every machine.
"""

from typing import NoReturn

from ..errors import BudgetError

DEFAULT_TERMS = 50_000
SMALL_TERMS = 1_500
"""What `auto` spends on finding out whether the expanded form is small."""


class Budget:
    def __init__(self, terms: int = DEFAULT_TERMS) -> None:
        self.terms = terms
        self._work = 1_000 * terms

    def allow(self, terms: int) -> None:
        """Check the size of one polynomial."""
        if terms > self.terms:
            self.refuse()

    def spend(self, work: int) -> None:
        """Charge for a step, in products of two terms."""
        self._work -= work
        if self._work < 0 or work > 100 * self.terms:
            self.refuse()

    def refuse(self) -> NoReturn:
        raise BudgetError(
            f"the expanded form is past its budget of {self.terms:,} terms. Use the staged form, "
            f"or raise the budget, as with --budget {10 * self.terms}"
        )

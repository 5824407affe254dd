"""The reader's notes and errors that name an option, in a form that a page can use too."""

from typing import Any

Offer = tuple[str, Any]  # an option of `read_table` and a value to try, or None if none is known


class Hint(str):
    """A message for a programmer. `fact` says the same without code, and `offers` what to set."""

    fact: str
    offers: tuple[Offer, ...]


def hint(fact: str, advice: str, *offers: Offer) -> Hint:
    """`fact` has no full stop, and `advice` goes on from it."""
    message = Hint(fact + advice)
    message.fact, message.offers = f"{fact}.", offers
    return message

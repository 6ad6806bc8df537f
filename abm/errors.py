"""The one error that means "change your input", and help for wording it."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A setting or a file cannot be used. The message names the cause and the fix.

    It is a `ValueError`.

    Examples
    --------
    >>> import zoograze
    >>> try:
    ...     zoograze.functional_response("ivlev", max_rate=-1)
    ... except zoograze.InputError as error:
    ...     print("feeding.max_rate" in str(error))
    True
    """


def suggest(word: str, known: Iterable[str], noun: str) -> str:
    """A sentence that offers the nearest of `known` to a misspelt `word`, and lists them."""
    choices = list(known)
    nearest = difflib.get_close_matches(word, choices, n=1, cutoff=0.5)
    listed = ", ".join(choices[:30]) + (", ..." if len(choices) > 30 else "")
    return (f"Did you mean {nearest[0]}? " if nearest else "") + f"The {noun} are: {listed}."

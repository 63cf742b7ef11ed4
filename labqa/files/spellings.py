"""Tables of the words that people use for one thing."""

from collections.abc import Mapping

from labqa.units.notation import fold


def by_spelling(spellings: Mapping[str, str]) -> dict[str, str]:
    """The meaning of each folded spelling. `spellings` has those of each meaning, separated by commas."""
    return {
        fold(word): meaning for meaning, words in spellings.items() for word in (meaning, *words.split(",")) if word
    }

"""Units of length, as people spell them."""

import re

METRES = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254, "ft": 0.3048}
_SPELLINGS = {
    "m": "met(?:er|re|ro)s?|mètres?|м|米",
    "dm": "decimet(?:er|re)s?",
    "cm": "[cz]entim[eè]t(?:er|re|ro)s?|см|厘米",
    "mm": "mill?im[eè]t(?:er|re|ro)s?|мм|毫米",
    "km": "kilomet(?:er|re)s?",
    "in": "inch(?:es)?",
    "ft": "f[oe]{2}t",
}
_DECLARED = re.compile(r"(?:\bin |\bunits?\W+|[(\[])(?=(\w+)\b(?!/))", re.IGNORECASE)


def unit_named(word: str) -> str | None:
    word = word.strip("()[] ").lower()
    spelled = (unit for unit, names in _SPELLINGS.items() if re.fullmatch(names, word))
    return word if word in METRES else next(spelled, None)


def units_declared(title: str) -> set[str]:
    """By words such as 'in mm', 'Units: cm' or '(mm)'."""
    return {unit for word in _DECLARED.findall(title) if (unit := unit_named(word))}

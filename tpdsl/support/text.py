"""How labels are written, and how users' text is kept harmless on a terminal."""

import unicodedata
from collections.abc import Sequence

Label = int | str
Key = tuple[Label, ...]


def printable(text: str) -> str:
    """Spell out control and direction characters, so that a terminal shows them as text."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if _steers_terminal(c) else c for c in text)


def _steers_terminal(character: str) -> bool:
    is_joiner = character in "\u200c\u200d"
    return not is_joiner and unicodedata.category(character) in ("Cc", "Cf", "Cs", "Zl", "Zp")


def element_name(name: str, key: Key) -> str:
    """`x`, `x[4]` or `x["a", 2]`, as a model would write it."""
    parts = ", ".join(f'"{part}"' if isinstance(part, str) else str(part) for part in key)
    return f"{name}[{parts}]" if key else name


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def and_list(words: Sequence[str]) -> str:
    """Return `a`, `a and b`, or `a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))

"""The words of free text, in any script, whatever their case and accents."""

import re
import unicodedata
from functools import cache
from itertools import chain, pairwise

_ASCII_WORD = re.compile(r"\w+")
_SIGNS = r"\u3040-\u30ff\u3400-\u9fff"
"""Chinese and Japanese. Each of their signs counts as a word."""
_UNSPACED = r"\u0e01-\u0e4e\u0e81-\u0edf\u1000-\u103f\u1780-\u17d3"
"""Thai, Lao, Burmese and Khmer, which put no spaces between words either."""
_VOWELS_BEFORE, _VOWELS_AFTER = r"\u0e40-\u0e44\u0ec0-\u0ec4", r"\u0e30\u0e32\u0e45\u0eb0\u0eb2"
_STACKING = r"\u1039\u17d2"
_SPELLING = range(0x0900, 0x1AB0)
"""In the scripts of South and Southeast Asia a mark is a vowel or a tone, and no accent."""


def words(text: str) -> list[str]:
    """Where no space shows a word's end: the letters with their vowels, alone and in pairs.

    >>> words("Café, नई किताब"), words("ไปมา")
    (['cafe', 'नई', 'किताब'], ['ไป', 'มา', 'ไปมา'])
    """
    if text.isascii():
        return _ASCII_WORD.findall(text.lower())
    accents, word, piece = _patterns()
    found = []
    for whole, run in word.findall(unicodedata.normalize("NFKD", text.lower()).translate(accents)):
        if whole:
            found.append(whole)
        else:
            pieces = piece.findall(run)
            found += [*pieces, *map("".join, pairwise(pieces))]
    return found


@cache
def _patterns() -> tuple[dict[int, None], re.Pattern[str], re.Pattern[str]]:
    """Python's `\\w` matches no mark, so alone it would cut a word at each vowel sign."""
    codes = chain(range(0x300, 0xFE00), range(0xFE10, 0x1F000))  # but for the emoji's selectors
    every = [code for code in codes if unicodedata.category(chr(code)).startswith("M")]
    accents = [c for c in every if unicodedata.combining(chr(c)) and c not in _SPELLING]
    marks = "".join(map(chr, sorted(set(every) - set(accents))))
    letter = rf"[^\W{_SIGNS}{_UNSPACED}]+"
    word = rf"([{_SIGNS}]|{letter}(?:[{marks}]+(?:{letter})?)*)|([{_UNSPACED}]+)"
    piece = rf"[{_VOWELS_BEFORE}]*.(?:[{_STACKING}].|[{marks}{_VOWELS_AFTER}])*"
    dropped = dict.fromkeys([*accents, ord("\N{ZERO WIDTH JOINER}")])
    return dropped, re.compile(word), re.compile(piece)

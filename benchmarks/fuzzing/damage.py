"""Ways to damage bytes, and the verdict on a parser."""

import random

# No instrument or table writes these inside a number, so a parser can always tell.
FOREIGN = bytes([*range(9), 11, 12, *range(14, 32), *range(127, 256)])
WORDS = [
    *(b"nan", b"inf", b"ovf", b"1e999", b"9" * 400, b"-", b"+", b".", b",", b";", b"e", b"#", b"*", b'"', b":", b"="),
    *(
        b" ",
        b"\t",
        b"\r",
        b"\n",
        b"\r\n",
        b"\0",
        b"0",
        b"(",
        b"[",
        b"12:00:00",
        b"2024-02-30",
        b"\xff" * 4,
        b"\xc2\xa0",
    ),
]


class Wrong(Exception):
    """A parser gave a wrong value, and no sign of it."""


def require(right: object, otherwise: str) -> None:
    if not right:
        raise Wrong(otherwise)


def with_foreign_byte(data: bytes, luck: random.Random, foreign: bytes = FOREIGN) -> bytes:
    """In place of one, or slipped in."""
    place = luck.randrange(len(data))
    return data[:place] + bytes([luck.choice(foreign)]) + data[place + luck.randrange(2) :]


def with_one_fault(data: bytes, luck: random.Random) -> bytes:
    """A byte is changed, lost or slipped in."""
    place, byte = luck.randrange(len(data)), bytes([luck.choice([luck.randrange(256), *luck.sample(data, 1)])])
    flipped = bytes([data[place] ^ 1 << luck.randrange(8)])
    return data[:place] + luck.choice([b"", byte, flipped, byte + data[place : place + 1]]) + data[place + 1 :]


def mangled(data: bytes, luck: random.Random) -> bytes:
    """Anything may be made of it."""
    for _ in range(luck.choice([1, 1, 2, 3, 8])):
        start = luck.randint(0, len(data))
        end = min(start + luck.choice([0, 0, 1, 1, 2, 10, 200]), len(data))
        word, other = luck.choice(WORDS), data[luck.randint(0, len(data)) :][: luck.choice([1, 5, 50])]
        choices = [b"", word, word, word * luck.choice([2, 30]), other, luck.randbytes(1), data[start:end] * 2]
        data = data[:start] + luck.choice(choices) + (data[end:] if luck.random() < 0.95 else b"")
    return data


def swollen(data: bytes, luck: random.Random, size: int) -> bytes:
    """A few bytes are repeated up to a parser's limit, where a pattern that backtracks takes for ever."""
    place = luck.randrange(len(data))
    word = luck.choice([luck.choice(WORDS), data[place : place + luck.choice([1, 1, 2, 4])]])
    return data[:place] + word * (size // len(word)) + data[place:]

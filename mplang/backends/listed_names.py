"""The names of a problem that was read from a file. Those that every reader of a format takes stay as they are."""

from string import ascii_letters, digits, punctuation
from typing import NamedTuple

import numpy as np

from mplang.core.arrays import Array
from mplang.core.fields import character_class
from mplang.core.symbols import Symbols
from mplang.model.parts import Block


class Spelling(NamedTuple):
    """What a format allows in a name."""

    characters: bytes
    starts: Array  # for each byte, whether a name may start with it
    reserved: tuple[bytes, ...] = ()  # in lower case
    reserved_starts: tuple[bytes, ...] = ()  # of three letters
    respelled: bytes | None = None
    is_for_lp: bool = False


_MPS_WORDS = b"""name objsense objname rows columns rhs ranges bounds sos s1 s2 endata marker bnd rng qsection qmatrix
    qcmatrix quadobj csection indicators"""
_LP_WORDS = b"""min max minimize maximize minimise maximise minimum maximum st s.t. st. subject such to that bound gen
    general generals int integer integers bin binary binaries semi semis sos1 sos2 end free lazy user"""
# Headings to CPLEX or Gurobi, unless a colon follows.
_NOT_COLUMNS = b"bins gens ints pwl pwlobj gencons g.c. scenario".split()
# CPLEX reads 2 e1 as a number, and 2 e + 3 y as 2000 y.
_EXPONENTS = [b"e" + second.encode() for second in ("", *digits, "e", ".")]
_IN_MPS = ascii_letters + digits + punctuation.replace("'", "")  # a quote could make a marker

EVERYWHERE = Spelling(
    (ascii_letters + digits + "_(),.{}#@~%").encode(),
    character_class(ascii_letters + "_"),
    (*_MPS_WORDS.split(), *_LP_WORDS.split()),
    (b"inf", b"nan"),
    bytes.maketrans(b"[]-", b"()~"),
    is_for_lp=True,
)
IN_MPS = Spelling(
    _IN_MPS.encode(), character_class(_IN_MPS.translate(dict.fromkeys(b"$*+-"))), tuple(_MPS_WORDS.split())
)
IN_XML = Spelling(bytes(range(32, 256)), np.arange(256) > 0)


def is_misread_column(name: str) -> bool:
    """Whether it could name a row of an LP file, but no column."""
    word = name.lower().encode()
    return word[:2] in _EXPONENTS or word in _NOT_COLUMNS


def listed_names(block: Block, symbols: Symbols, spelling: Spelling, longest: int, are_columns: bool) -> Array:
    """A name of more than `longest` characters is left just one too long."""
    text = "\0".join(map(str, symbols.decode(block.keys[0]))).encode(errors="replace").translate(spelling.respelled)
    for byte in set(text.translate(None, spelling.characters + b"\0")):
        text = text.replace(bytes([byte]), b"%%%02X" % byte)
    parts = text.split(b"\0")
    names = np.array(parts, f"S{max(1, min(longest + 1, max(map(len, parts))))}")
    heads = np.frombuffer(names.astype("S16").tobytes().lower(), "S16")
    from mplang.core.texts import TextIndex

    is_misread = ~spelling.starts.take(heads.view(np.uint8)[::16])
    if spelling.reserved_starts:
        is_misread |= np.isin(heads.astype("S3"), spelling.reserved_starts)
    if spelling.reserved:
        is_misread |= TextIndex(np.array(spelling.reserved)).find(heads) >= 0
    if are_columns and spelling.is_for_lp:
        is_misread |= np.isin(heads.astype("S2"), _EXPONENTS) | (TextIndex(np.array(_NOT_COLUMNS)).find(heads) >= 0)
    if is_misread.any():
        names = np.strings.add(np.where(is_misread, b"_", b""), names)
    return np.strings.add(names, b"#" + block.role.encode()) if block.role else names


def told_apart(names: Array, longest: int) -> Array:
    """A name that an earlier one has too is ended with @ and its position."""
    from mplang.core.texts import TextIndex

    offset = 1
    while len(repeats := TextIndex(names).repeats()):
        renamed = np.strings.add(
            names[repeats].astype(f"S{longest - 12}"), np.strings.add(b"@", (repeats + offset).astype("S11"))
        )
        names = names.astype(f"S{max(names.itemsize, np.strings.str_len(renamed).max())}")
        names[repeats], offset = renamed, offset + len(names)
    return names

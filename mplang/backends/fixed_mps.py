"""Fixed MPS, in which a name has 8 characters and a number 12."""

import re
from collections.abc import Iterator

import numpy as np

from mplang.backends import Report, mps
from mplang.backends.targets import ANY, Target
from mplang.backends.text import chunks, lines, spelled
from mplang.core.arrays import Array, Floats, Ints
from mplang.core.diagnostics import Fault, counted
from mplang.core.records import evolve
from mplang.core.symbols import number_text
from mplang.model.problem import Problem
from mplang.model.split_ranges import ranged, split_ranges

_NAME, _NUMBER = 8, 12
_SPARE = re.compile(r"(?<![\d.])0(?=\.)|(?<=e)\+0*|(?<=e-)0+")


def write(problem: Problem, report: Report, target: Target = ANY) -> Iterator[bytes]:
    written = prepared(problem, report, target)
    layout = _Fixed(written)
    yield from mps.sections(written, problem.maximize, layout, report, target)
    if count := sum(len(places) for places, _, _ in layout.renamed):
        message = f"{counted(count, 'name')} replaced to fit 8 characters: comments at the top of the file list them"
        report("note", Fault("short-names", message))
    if layout.losses:
        _, _, value, text = max(layout.losses)
        worst = f"the largest change for its size is from {number_text(value)} to {text}; free MPS keeps every digit"
        message = f"{counted(sum(loss[1] for loss in layout.losses), 'number')} lost digits to fit 12 characters"
        report("warning", Fault("lost-digits", message, None, worst))


def prepared(problem: Problem, report: Report, target: Target = ANY) -> Problem:
    """A range is two rows where its width would lose digits that its bounds may not."""
    problem = mps.prepared(problem, report, target if target.fixed_mps_sense else evolve(target, mps_sense=False))
    is_range = ranged(problem)
    widths = problem.row_upper[is_range] - problem.row_lower[is_range]
    is_range[is_range.copy()] = _fitted(widths)[1] != widths
    return split_ranges(problem, is_range)


def short_names(names: Array, letter: bytes) -> tuple[Array, Ints]:
    """A name that is too long, or looks like a replacement, becomes a letter and its position. Says which did."""
    lengths, short = np.strings.str_len(names), names.astype(f"S{_NAME}")
    characters = short.view(np.uint8).reshape(-1, _NAME)
    alike = np.flatnonzero(characters[:, 0] == letter[0])
    is_unfit = lengths > _NAME
    is_unfit[alike] |= (characters[alike, 1:] - np.uint8(ord("0")) < 10).all(axis=1)
    places = np.flatnonzero(is_unfit)
    if len(places) and places[-1] + 1 >= 10 ** (_NAME - 1):
        raise Fault("cannot-express", "fixed MPS has no names for ten million rows or columns", None, "mps has")
    characters[places, 0], rest = letter[0], places.astype(np.int32) + 1
    for place in range(_NAME - 1, 0, -1):
        rest, digits = np.divmod(rest, 10)
        characters[places, place] = digits + ord("0")
    return short, places[short[places] != names[places]]


class _Fixed(mps.Layout):
    takes_long_names = False
    gap, indent = b"  ", b"    "

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._has_constant = bool(self.columns[-1].endswith(b"#constant"))
        self.renamed: list[tuple[Ints, Array, Array]] = []
        self.rows, self.columns, self.sets = map(self._padded, (self.rows, self.columns, self.sets), (b"R", b"C", b"S"))
        self.losses: list[tuple[float, int, float, str]] = []  # of a chunk: the largest, how many, from and to what

    def _padded(self, names: Array, letter: bytes) -> Array:
        short, places = short_names(names, letter)
        characters = short.view(np.uint8)
        characters[characters == 0] = ord(" ")
        self.renamed.append((places, short, names))
        return short

    def title(self, name: str) -> Iterator[bytes]:
        if self._has_constant:
            yield b"* The last column holds the objective's constant.\n"
        if any(len(places) for places, _, _ in self.renamed):
            yield b"* These names stand for longer ones.\n"
        for places, short, names in self.renamed:
            for part in chunks(len(places)):
                yield lines(b"* ", short.take(places[part]), b" ", names.take(places[part]), b"\n")
        yield f"NAME          {name[:_NAME]}\n".encode()

    def word(self, word: bytes) -> bytes:
        return word.ljust(_NAME)

    def marker(self, kind: bytes) -> bytes:
        return b"    MARKER    'MARKER'                 '%b'\n" % kind

    def numbers(self, values: Floats) -> Array:
        texts, read = _fitted(values)
        if len(lost := np.flatnonzero(read != values)):
            changes = np.abs((read[lost] - values[lost]) / values[lost])
            worst = lost[changes.argmax()]
            self.losses.append((changes.max(), len(lost), values[worst], texts[worst].decode()))
        return texts


def _fitted(values: Floats) -> tuple[Array, Floats]:
    """The texts, and what they read back as."""
    texts = spelled(values)
    if texts.itemsize <= _NUMBER:
        return texts, values
    lengths = np.count_nonzero(texts.view(np.uint8).reshape(len(texts), -1), axis=1)
    if not len(long := np.flatnonzero(lengths > _NUMBER)):
        return texts, values
    distinct, inverse = np.unique(values[long], return_inverse=True)
    shortened, read = list(map(_shortened, distinct.tolist())), values.copy()
    texts[long], read[long] = np.array(shortened, "S").take(inverse), np.array(shortened, float).take(inverse)
    return texts, read


def _shortened(value: float) -> str:
    """With as many digits as fit. Without a point, as in 12345e-20, there may be room for one more."""
    digits = _NUMBER - (value < 0)
    while len(text := _SPARE.sub("", f"{value:.{digits}g}")) > _NUMBER:
        mantissa, exponent = f"{value:.{digits - 1}e}".replace(".", "").split("e")
        if len(text := f"{mantissa}e{int(exponent) - digits + 1}") <= _NUMBER:
            break
        digits -= 1
    return text

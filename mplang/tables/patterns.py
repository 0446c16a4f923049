"""POSIX extended regular expressions, matched in a time that is in proportion to the text.

Python's own matcher backtracks, and can take for ever on a pattern such as (a*)*b. It gets only the plainest
patterns. The others run as a deterministic automaton, whose states are made when a line first reaches them.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, reduce
from operator import getitem
from typing import NamedTuple, TypeAlias

from mplang.core.diagnostics import Fault

Matcher: TypeAlias = Callable[[str], object]  # true if a part of the line matches

_TOKEN = re.compile(r"\\.|\[\^?\]?(?:\[:\w+:\]|[^\]])*+\]|\{[0-9]{0,9}(?:,[0-9]{0,9})?\}|.", re.DOTALL)
_CLASSES = {
    "alpha": "A-Za-z",
    "digit": "0-9",
    "alnum": "A-Za-z0-9",
    "upper": "A-Z",
    "lower": "a-z",
    "space": r"\s",
    "blank": r" \t",
    "punct": r"!-/:-@\[-`{-~",
    "print": " -~",
    "graph": "!-~",
    "cntrl": r"\x00-\x1f\x7f",
    "xdigit": "0-9A-Fa-f",
}
_ANCHORS = {"^": "^", "$": "$", r"\b": r"\b", r"\B": r"\B", r"\<": r"\b(?=\w)", r"\>": r"\b(?<=\w)"}
_COUNTS = {"*": "{0,}", "+": "{1,}", "?": "{0,1}"}
_MOST_NODES, _MOST_STATES = 2000, 5000


@lru_cache(maxsize=32)  # so that lines which were matched once need not be again
def posix_matcher(pattern: str) -> Matcher:
    tokens = list(_tokens(pattern))
    try:
        nodes = _Parser(tokens).whole()
    except re.error as error:
        raise Fault("bad-pattern", f'"{pattern}" is not a regular expression: {error.msg}') from None
    if "(" in tokens or sum(map(_is_count, tokens)) > 1:
        return _Automaton(nodes).matches
    return re.compile(
        "".join(token if token == "|" or _is_count(token) else _spelled(token) for token in tokens)
    ).search


def _tokens(pattern: str) -> Iterator[str]:
    """A ) that closes nothing is a character like any other."""
    depth = 0
    for token in _TOKEN.findall(pattern):
        yield r"\)" if token == ")" and not depth else _COUNTS.get(token, token)
        depth = max(0, depth + (token == "(") - (token == ")"))


def _is_count(token: str) -> bool:
    return token[:1] == "{" and len(token) > 2


def _spelled(token: str) -> str:
    """An anchor or one character, as Python writes it."""
    if token in _ANCHORS or token in (".", r"\w", r"\W", r"\s", r"\S"):
        return _ANCHORS.get(token, token)
    if token in ("[", "\\"):
        raise re.error(f"{token} is not finished")
    if re.fullmatch(r"\\[1-9]", token):
        raise re.error(f"a back-reference such as {token} is not supported")
    if token[0] != "[":
        return re.escape(token.removeprefix("\\"))
    pieces = re.findall(r"\[:\w+:\]|.", token[1:-1].removeprefix("^"), re.DOTALL)
    if unknown := [piece for piece in pieces if len(piece) > 1 and piece[2:-2] not in _CLASSES]:
        raise re.error(f"there is no class {unknown[0]}")
    inside = "".join(_CLASSES[p[2:-2]] if len(p) > 1 else p if p == "-" else re.escape(p) for p in pieces)
    return f"[{'^' * (token[1] == '^')}{inside.replace('--', '-' + re.escape('-'))}]"


class _Node(NamedTuple):
    """It leads on to others if its test holds. Only the test of an anchor takes no character."""

    test: re.Pattern[str]
    is_anchor: bool
    following: list[int]


class _Parser:
    """Each part of the pattern becomes nodes that are entered at the first, and left at the last."""

    def __init__(self, tokens: list[str]) -> None:
        self._tokens, self._at, self._nodes = [*tokens, ""], 0, list[_Node]()

    def whole(self) -> list[_Node]:
        self._alternatives()
        return self._nodes

    def _node(self, test: str = "", is_anchor: bool = True, after: Iterable[int] = ()) -> int:
        if len(self._nodes) > _MOST_NODES:
            raise re.error("it is too large")
        for node in after:
            self._nodes[node].following.append(len(self._nodes))
        self._nodes.append(_Node(re.compile(test), is_anchor, []))
        return len(self._nodes) - 1

    def _alternatives(self) -> int:
        first, lasts = self._node(), []
        while True:
            last = self._node(after=[first])
            while self._tokens[self._at] not in ("|", ")", ""):
                self._nodes[last].following.append(len(self._nodes))
                last = self._piece()
            lasts.append(last)
            if self._tokens[self._at] != "|":
                return self._node(after=lasts)
            self._at += 1

    def _piece(self) -> int:
        token, first = self._tokens[self._at], len(self._nodes)
        self._at += 1
        if _is_count(token) or (token in _ANCHORS and _is_count(self._tokens[self._at])):
            raise re.error("there is nothing to repeat")
        last = self._alternatives() if token == "(" else self._node(_spelled(token), token in _ANCHORS)
        if token == "(" and not self._tokens[self._at]:
            raise re.error("a ( is never closed")
        self._at += token == "("
        while _is_count(count := self._tokens[self._at]):
            self._at += 1
            last = self._repeated(first, *count[1:-1].partition(","))
        return last

    def _repeated(self, first: int, least: str, comma: str, most: str) -> int:
        """Copies of the nodes from `first` on take their place."""
        part, self._nodes = self._nodes[first:], self._nodes[:first]
        fewest, is_open = int(least or 0), bool(comma and not most)
        if fewest > (copies := max(fewest, 1) if is_open else int(most or least)):
            raise re.error("a count runs backwards")
        entry = last = self._node()
        exits = []
        for copy in range(copies):
            exits += [last] if copy >= fewest else []
            entry = self._node(after=[last])
            self._nodes[entry].following.append(shift := len(self._nodes))
            self._nodes += [node._replace(following=[k - first + shift for k in node.following]) for node in part]
            last = self._node(after=[len(self._nodes) - 1])
        self._nodes[last].following.extend([entry] if is_open else [])
        return self._node(after=[*exits, last])


class _State(dict[str, "_State"]):
    """Maps a character to the next state."""

    def __init__(self, step: Callable[[str], "_State"]) -> None:
        self._step = step

    def __missing__(self, character: str) -> "_State":
        state = self[character] = self._step(character)
        return state


class _Automaton:
    def __init__(self, nodes: list[_Node]) -> None:
        self._nodes, self._states = nodes, dict[tuple[frozenset[int], str], _State]()
        self._found: _State = _State(lambda character: self._found)
        self._start = self._state(frozenset(), "")

    def matches(self, line: str) -> bool:
        return reduce(getitem, line + "\n", self._start) is self._found

    def _state(self, nodes: frozenset[int], before: str) -> _State:
        if len(self._states) > _MOST_STATES:
            for state in [self._start, *self._states.values()]:
                state.clear()
            self._states.clear()
        return self._states.setdefault((nodes, before), _State(lambda character: self._step(nodes, before, character)))

    def _step(self, nodes: frozenset[int], before: str, character: str) -> _State:
        """Of the character before, anchors need only know whether it is part of a word."""
        waiting, seen, reached = [0, *nodes], set[int](), set[int]()
        while waiting:
            if (place := waiting.pop()) == len(self._nodes) - 1:
                return self._found
            node = self._nodes[place]
            if place not in seen and node.test.match(before + character, len(before)):
                (waiting.extend if node.is_anchor else reached.update)(node.following)
            seen.add(place)
        return self._state(frozenset(reached), "a" if re.match(r"\w", character) else " ")

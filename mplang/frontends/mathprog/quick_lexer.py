"""The tokens of a model section that has no error, for as little as Python allows.

Where the parser can take a value, a number, a string, `x`, `x[i, 'a'].val` or `(i, j)` comes as one finished node.
Those are about half of a typical model. From anything unusual to the end of its statement, the tokens are the full
lexer's.
"""

import re
import sys
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

from mplang.core.fields import number_in
from mplang.core.source import Source
from mplang.frontends.mathprog import lexer
from mplang.frontends.mathprog.grammar import GRAMMAR
from mplang.frontends.mathprog.lexer import COMMENT, ITERATED, MEANINGS, RESERVED, STRING, Rules
from mplang.frontends.mathprog.repeats import Repeats
from mplang.frontends.parser import deepest_stack, too_deep
from mplang.frontends.syntax import BLANKS, Leaf, Operand, Token
from mplang.frontends.term_runs import RunFinder, may_have_run

_NAME = r"[A-Za-z_][A-Za-z0-9_]*+"
_NEXT_NAME = rf"(?: *+, *+{_NAME})"
_GOES_ON = r"\s*+(?:[^\x00-\x7f]|[\[(#]|\.(?!\.)|/\*)"  # or may, after a comment or a wide blank
_SUBSCRIPT = rf"(?:{_NAME}|'[A-Za-z0-9_ .-]*+'|[0-9]{{1,9}}+)"
_SUBSCRIPTS = rf"\[ *+{_SUBSCRIPT}(?: *+, *+{_SUBSCRIPT})*+ *+\]"
_REFERENCE = rf"{_NAME}(?:{_SUBSCRIPTS}|)(?:\.(?:val|dual|lb|ub|status)\b|)(?!{_GOES_ON})"
_OPERAND = rf"{_REFERENCE}|\( *+{_NAME}{_NEXT_NAME}++ *+\)|{STRING}|{Rules.t_NUMBER}"
_TOKEN = re.compile(rf"([{BLANKS}]*+)(?:({_OPERAND})|({Rules.t_SYMBOL}|{Rules.t_NAME}|{COMMENT}|[\s\S]))")
_STATEMENT = re.compile(rf"""(?:[^;#/'"]++|{COMMENT}|{STRING}|/(?!\*))*+;""")
_BRACE = re.compile(rf"(?:[{BLANKS}]++|{COMMENT})*+\{{")
_WORDS = re.compile(r"(?P<number>[0-9]+)|(?P<name>\w+)|(?P<string>'[^']*')", re.ASCII)
_SYMBOLS = ":= .. <= <> >= >> / . - + * ^ & < > = , : ; ( ) [ ] } ~".split()
_USUAL = {symbol: (sys.intern(symbol), ()) for symbol in _SYMBOLS} | {
    word: meaning for word, meaning in MEANINGS.items() if word != "data"
}
_TOKEN_TYPES = {"name": "NAME", "number": "NUMBER", "string": "STRING"}
_STATES_IN_A_NODE = 6  # that the parser is spared

_Word = tuple[Any, str, int, int]  # the kind and the text of a leaf, and its start and end in an operand


class _Compound(NamedTuple):
    """`name[subscripts].suffix`, or `(names)`."""

    name: _Word | None
    names: list[_Word]
    suffix: _Word | None


def tokens(source: Source, finder: RunFinder | None, repeats: Repeats, states: list[int]) -> Iterator[Token | Operand]:
    """`states` is the parser's stack."""
    text, new, actions = source.text, object.__new__, GRAMMAR.tables.lr_action
    deepest, shapes = deepest_stack() - _STATES_IN_A_NODE, dict[str, str | _Compound | None]()
    end: int | None = 0
    while end is not None:
        at, kind, statement = end, "", _STATEMENT.match(text, end)
        is_usual = statement and not (finder and may_have_run(statement[0]))
        for gap, operand, word in _TOKEN.findall(text, end, statement.end()) if statement and is_usual else ():
            at = end + len(gap)
            end = at + len(word := word or operand)
            if word in _USUAL:
                if len(states) > deepest:
                    raise too_deep(None)
                before, (kind, readings) = kind, _USUAL[word]
            else:
                if word not in shapes:
                    shapes[word] = _shape(word)
                if (shape := shapes[word]) == "comment":
                    continue
                if operand and shape and "VALUE_NODE" in actions[states[-1]]:
                    if type(shape) is str:
                        leaf = new(Leaf)
                        leaf.kind, leaf.source, leaf.text = shape, source, word
                        leaf.start, leaf.end, kind = at, end, "VALUE_NODE"
                        yield leaf
                        continue
                    if isinstance(shape, _Compound) and kind != "NAME":  # after a name, a tuple is a call's arguments
                        kind = "VALUE_NODE"
                        yield _node(shape, source, at, end)
                        continue
                if word == "data" and kind == "table":  # the usual name of a table
                    shape = "name"
                if type(shape) is not str:
                    break
                kind, readings = _TOKEN_TYPES[shape], ()
            token = new(Token)
            token.type, token.text, token.readings = kind, word, readings
            token.source, token.start, token.end = source, at, end
            if readings:
                if readings[0] not in actions[states[-1]]:
                    if kind == "<-":  # as in x<-1
                        break
                elif word in ITERATED and not _BRACE.match(text, end):
                    pass
                elif before:
                    GRAMMAR.choose_reading(token, states)
                else:  # the keyword of a statement
                    token.type = readings[0]
                if (kind := token.type) == "end":
                    yield token
                    return
            yield token
        if kind != ";":
            end = yield from _rest_of_statement(source, at, finder, states)
        end = end and repeats.skip(end)


def _rest_of_statement(
    source: Source, start: int, finder: RunFinder | None, states: list[int]
) -> Generator[Token, None, int | None]:
    """Gives the place to go on from, if there is one."""
    deepest = deepest_stack()
    for token in lexer.tokens(source, finder, start):
        if len(states) > deepest:
            raise too_deep(token)
        if token.readings:
            GRAMMAR.choose_reading(token, states)
        yield token
        if token.type == ";":
            return token.end
    return None


def _shape(word: str) -> str | _Compound | None:
    """The kind of a leaf, "comment", or the parts of a longer operand. None if it is for the full lexer."""
    if word.isidentifier():
        return "name" if word.isascii() and word not in MEANINGS else None
    if len(word) > 1 and word[0] in "'\"":
        return "string"
    if word[0] in "#/":
        return "comment"
    if word[0] in "0123456789.":
        return None if number_in(word) is None else "number"
    names = [(found.lastgroup, found[0], found.start(), found.end()) for found in _WORDS.finditer(word)]
    if not names or not RESERVED.isdisjoint([name[1] for name in names]):
        return None
    if word[0] == "(":
        return _Compound(None, names, None)
    suffix = names.pop() if word[-1] != "]" else None
    return None if names[0][1] in MEANINGS else _Compound(names[0], names[1:], suffix)


def _node(shape: _Compound, source: Source, at: int, end: int) -> Operand:
    (name, words, suffix), new, names = shape, object.__new__, []
    for kind, word, start, stop in words:
        leaf = new(Leaf)
        leaf.kind, leaf.source, leaf.text = kind, source, word
        leaf.start, leaf.end = at + start, at + stop
        names.append(leaf)
    node = new(Operand)
    node.source, node.start, node.end = source, at, end
    if name:
        last = suffix and Token("NAME", source, at + suffix[2], end)
        token = new(Token)
        token.type, token.text, token.readings = "NAME", name[1], ()
        token.source, token.start, token.end = source, at, at + name[3]
        node.kind, node.parts = "name", [token, names or None, last]
    else:
        node.kind, node.parts = "brackets", [names]
    return node

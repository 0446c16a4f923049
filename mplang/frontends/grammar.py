"""LALR tables, made by PLY from a grammar in a small notation.

    rule : other 'literal' TOKEN optional? any* some+ separated,+ %PRECEDENCE -> kind
         | ...

An alternative builds a `Syntax` of its kind; without a kind it hands on its one part. PLY's tables take
longer to make than most models take to run, so they are cached.

The token VALUE_NODE is a `value` that the lexer has built. Shifting it leads straight to the state after a `value`.
"""

import marshal
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import product
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from ply import yacc

from mplang.core.diagnostics import Fault
from mplang.core.files import read_bytes, write_whole
from mplang.core.source import Span
from mplang.frontends.syntax import ErrorToken, Syntax, Token

_SYMBOL = re.compile(r"('[^']+'|\w+)(,?[+*]|\?)?")
END = "$end"
_UNWRITTEN = END, "TERMS", "TERMS_END", "VALUE_NODE"
_MOST_EXPECTED = 8


class _Production(NamedTuple):
    rule: str
    symbols: list[str]
    precedence: str | None
    kind: str | None  # "[]" starts a list and "+" extends one
    parts: list[int | tuple[()] | None]  # a position among the symbols, or what stands for one that is left out


class Grammar:
    """`phrases` says what to call a token type, or all that can begin where some token type can, in a message."""

    def __init__(self, name: str, rules: str, precedence: Sequence[str], phrases: Mapping[str, str]) -> None:
        self._name, self._rules, self._precedence, self._phrases = name, rules, precedence, phrases

    def choose_reading(self, token: Token, stack: list[int]) -> None:
        actions = self.tables.lr_action[stack[-1]]
        for kind in token.readings:
            if kind in actions and (actions[kind] > 0 or self.after(kind, stack)):
                token.type = kind
                return

    def can_start(self, rules: Sequence[str], state: int) -> bool:
        return any(rule in self.tables.lr_goto[state] for rule in rules)

    def after(self, kind: str, stack: list[int]) -> list[int] | None:
        """The parser's states once it has shifted such a token, if it would."""
        tables, stack = self.tables, stack.copy()
        while (action := tables.lr_action[stack[-1]].get(kind)) is not None and action < 0:
            production = tables.lr_productions[-action]
            del stack[-production.len :]
            stack.append(tables.lr_goto[stack[-1]][production.name])
        return None if action is None else [*stack, action]

    def unexpected(self, token: Token | None, stack: list[int], last: Span) -> Fault:
        if isinstance(token, ErrorToken):
            return token.fault
        fitting = [
            kind for kind in self.tables.lr_action[stack[-1]] if kind not in _UNWRITTEN and self.after(kind, stack)
        ]
        found = f"found {token.text[:40]!r}" if token else "the text ends here"
        return Fault("syntax", f"expected {self._described(fitting)}, but {found}", token or last)

    def _described(self, kinds: list[str]) -> str:
        wanted = []
        for group, phrase in self._phrases.items():
            members = group.split()
            if members[0] in kinds:
                wanted.append(phrase)
                kinds = [kind for kind in kinds if kind not in members]
        wanted = list(dict.fromkeys([*map(repr, sorted(kinds, key=lambda kind: (kind != ";", kind))), *wanted]))
        if len(wanted) > _MOST_EXPECTED:
            wanted[_MOST_EXPECTED - 1 :] = ["the like"]
        return " or ".join(filter(None, [", ".join(wanted[:-1]), *wanted[-1:]])) or "nothing more"

    @cached_property
    def tables(self) -> SimpleNamespace:
        productions = list(_productions(self._rules))
        action, goto = self._cached(productions)
        rules = map(_Reduction, productions)
        return SimpleNamespace(lr_productions=[None, *rules], lr_action=dict(enumerate(action)), lr_goto=goto)

    def _cached(self, productions: list[_Production]) -> Any:
        name = f"{self._name}-{zlib.crc32(repr((productions, self._precedence)).encode()):08x}.{marshal.version}.tables"
        user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
        folders = Path(__file__).parent / "__pycache__", user_cache / "mplang"
        for folder in folders:
            try:
                content = read_bytes(folder / name)
            except Fault:
                continue  # a cache that cannot be read is made again, as is one that is damaged
            if content[:4] == _checksum(content[4:]):
                return marshal.loads(content[4:])
        tables = self.generate()[:2]
        content = marshal.dumps(tables)
        for folder in folders:
            try:
                write_whole(folder / name, [_checksum(content), content], makes_folder=True)
                break
            except Fault:
                continue  # a read-only installation works, only slower
        return tables

    def generate(self) -> tuple[list[dict[str, int]], list[dict[str, int]], list[str]]:
        """The action and goto tables, and any reduce/reduce conflicts."""
        productions = list(_productions(self._rules))
        rules = {production.rule for production in productions}
        terminals = {symbol for production in productions for symbol in production.symbols} - rules
        levels = [level.split() for level in self._precedence]
        terminals |= {symbol for level in levels for symbol in level[1:]}
        # PLY wants identifiers.
        alias = {terminal: f"T{k}" for k, terminal in enumerate(sorted(terminals))}
        alias |= {rule: f"rule{k}" for k, rule in enumerate(sorted(rules))}
        grammar = yacc.Grammar([alias[terminal] for terminal in terminals])
        for height, (associativity, *members) in enumerate(levels, 1):
            for member in members:
                grammar.set_precedence(alias[member], associativity, height)
        for line, production in enumerate(productions):
            precedence = ["%prec", alias[production.precedence]] if production.precedence else []
            grammar.add_production(
                alias[production.rule], [*map(alias.get, production.symbols), *precedence], line=line
            )
        grammar.set_start()
        table = yacc.LRGeneratedTable(grammar, "LALR")
        original = {short: sys.intern(symbol) for symbol, short in alias.items()} | {END: END}
        action, goto = (
            [
                {original[symbol]: move for symbol, move in part[state].items() if move is not None}
                for state in sorted(part)
            ]
            for part in (table.lr_action, table.lr_goto)
        )
        for moves, after_rule in zip(action, goto, strict=True):
            if moves.get("VALUE_NODE", 0) > 0:
                moves["VALUE_NODE"] = after_rule["<value>"]
        return action, goto, [f"{productions[a.line]} or {productions[b.line]}" for _, a, b in table.rr_conflicts]


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content, 1).to_bytes(4)


def _productions(text: str) -> Iterator[_Production]:
    """Rules are named <like this>, so that they cannot be mistaken for keywords."""
    rule, lists = "", dict[str, list[_Production]]()
    for line in filter(str.strip, text.splitlines()):
        head, alternative = re.split(r"[:|] ", line, maxsplit=1)
        rule = f"<{head.strip()}>" if head.strip() else rule
        alternative, _, kind = alternative.partition(" -> ")
        alternative, _, precedence = alternative.partition(" %")
        options: list[list[tuple[str | None, bool, tuple[()] | None]]] = []
        for written, repeat in _SYMBOL.findall(alternative):
            symbol = written[1:-1] if written[0] == "'" else written if written.isupper() else f"<{written}>"
            if repeat not in ("", "?"):
                separator = [","] if repeat[0] == "," else []
                single, symbol = symbol, f"{symbol}{repeat[:-1]}+"
                lists[symbol] = [
                    _Production(symbol, [single], None, "[]", [0]),
                    _Production(symbol, [symbol, *separator, single], None, "+", [0, 1 + len(separator)]),
                ]
            is_part = written[0] != "'"
            absent = [(None, is_part, None if repeat == "?" else ())] if repeat[-1:] in ("?", "*") else []
            options.append([(symbol, is_part, None), *absent])
        for choice in product(*options):
            symbols, parts = list[str](), list[int | tuple[()] | None]()
            for present, is_part, stand_in in choice:
                parts += [stand_in if present is None else len(symbols)] if is_part else []
                symbols += [] if present is None else [present]
            if symbols:
                yield _Production(rule, symbols, precedence.strip() or None, kind.strip() or None, parts)
    for pair in lists.values():
        yield from pair


class _Reduction:
    """A production as PLY's parser wants it. Its action is compiled when it is first needed."""

    __slots__ = ("callable", "len", "name", "production")

    def __init__(self, production: _Production) -> None:
        self.production, self.name, self.len = production, sys.intern(production.rule), len(production.symbols)
        self.callable: Callable[[Any], None] = self._first_call

    def _first_call(self, match: Any) -> None:
        self.callable = _action_maker(_action_text(self.production))(self.production.kind)
        self.callable(match)


def _action_text(production: _Production) -> str:
    """Python statements. On PLY's stack a token stands for itself, and a rule's symbol has a value and a span."""
    kind, last = production.kind, len(production.symbols) - 1
    values = [f"s{place}.value" if _is_rule(symbol) else f"s{place}" for place, symbol in enumerate(production.symbols)]
    parts = [values[place] if type(place) is int else repr(place) for place in production.parts]
    end = f"s{last}.end if s{last}.source is source else s0.end" if last else "s0.end"
    lines = [
        f"result, {', '.join(f's{place}' for place in range(last + 1))} = match.slice",
        f"result.source = source = s0.source; result.start = start = s0.start; result.end = end = {end}",
    ]
    if kind is None:
        lines.append(f"result.value = {parts[0] if parts else 's0'}")
    elif kind == "[]":
        lines.append(f"result.value = [{', '.join(parts)}]")
    elif kind == "+":
        lines.append(f"result.value = items = {parts[0]}; items.append({parts[1]})")
    else:
        lines.append(f"result.value = node = new(Syntax); node.kind = kind; node.parts = [{', '.join(parts)}]")
        lines.append("node.source = source; node.start = start; node.end = end")
    return "; ".join(lines)


def _is_rule(symbol: str) -> bool:
    """A list of tokens, such as NAME,+, is a rule too."""
    return len(symbol) > 2 and (symbol.endswith("+") or (symbol[0] == "<" and symbol[1].isalpha()))


@cache
def _action_maker(text: str) -> Any:
    scope: dict[str, Any] = {"new": object.__new__, "Syntax": Syntax}
    exec(f"def make(kind):\n def reduce(match): {text}\n return reduce", scope)
    return scope["make"]

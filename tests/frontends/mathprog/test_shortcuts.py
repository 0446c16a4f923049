"""What the lexer spares the parser must come out as the parser would have made it."""

import re
from functools import partial

import pytest

import mplang
from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.source import Source, Span
from mplang.frontends.mathprog import copies, lexer, quick_lexer, repeats
from mplang.frontends.mathprog.grammar import GRAMMAR
from mplang.frontends.mathprog.scope import Scope
from mplang.frontends.mathprog.statements import Statements
from mplang.frontends.parser import parse, parse_quickly
from mplang.frontends.syntax import Syntax, Token
from mplang.ir.walk import field_names


def tree(part):
    if isinstance(part, Syntax):
        return part.kind, part.start, part.end, tree(part.parts)
    if isinstance(part, Token):
        return part.type, part.start, part.end, part.text
    if isinstance(part, ir.Node):
        return type(part), part.span.start, part.span.end, [tree(getattr(part, n)) for n in field_names(type(part))]
    return list(map(tree, part)) if isinstance(part, list | tuple) else repr(part)


def in_full(text):
    source = Source("m", text)
    return parse(GRAMMAR, lexer.tokens(source), Span(source, 0, 0)).parts[0]


def quickly(text):
    source = Source("m", text)
    found = repeats.Repeats(source)
    return found.among(parse_quickly(GRAMMAR, partial(quick_lexer.tokens, source, None, found)).parts[0])


def syntax_or_none(read, text):
    try:
        return tree(read(text))
    except Fault:
        return None


MODEL = """set S := setof{(i, j) in A, (k,set) in B: (i,k) not in C} (i,j); param p{i in I} := min(a,b) + q[i , end];
table t IN "CSV" "f" : S <- [a,b], p; s.t. c{(i,j) in S}: x[ i,j ].lb + f (a, b) >= if (i,j) in S then y[i];
for {i in 1..n} {printf {S} 'a;''b', sum /* ; */ {j in J} x.val, .5e1 # ;
>> f;} display x[i], x\xa0[i], x<-1, y['a b',1, k];"""
WORDS = (
    "",
    "in",
    "[a]",
    "(a,b)",
    "[Infinity]",
    ".val",
    ".",
    "..",
    "/**/",
    "s.t.",
    "set",
    "max",
    "1e999",
    "é",
    "٣",
    "'",
    "end",
    "data",
    "x['in',007]",
    "x[1a]",
    "x[1.5]",
    "x['a''b']",
)


@pytest.mark.parametrize("other", WORDS)
def test_the_quick_lexer_gives_the_same_syntax_or_an_error_where_the_full_one_does(other):
    assert len(quickly(MODEL)) == 6
    for word in re.finditer(r"\w+|\S", MODEL):
        text = MODEL[: word.start()] + other + MODEL[word.end() :]
        assert syntax_or_none(quickly, text) == syntax_or_none(in_full, text), text


@pytest.mark.parametrize(
    "pattern",
    [
        "var x{0} >= 0, <= {1};\n",
        "s.t. c{0}: {1}.5e{1} * x{0}y - z[{1},{0}]/3<-{0}; param p{0} := f[a,b] ** {1};  ",
        "c{0}: x >= {1}; # no {0};\nset S{0} := 1..{1};a{1}: x = 1;\n",
    ],
)
def test_repeated_statements(pattern):
    text = "".join(pattern.format(k * 7, k % 13) for k in range(50))
    written = quickly(text)
    assert any(isinstance(node, repeats.Repeat) for node in written)
    assert tree(in_full(text)) == [
        tree(node if isinstance(node, Syntax) else copies.syntax_copier(node.example, node.example_edges)(node.edges))
        for node in written
    ]


def lowered_or_message(read, text):
    scope = Scope()
    try:
        statements = copies.lowered(read(text), Statements(scope, pytest.fail).lower, scope)
    except Fault as fault:
        return fault.message, fault.span.start, fault.span.end, fault.notes
    return tree(statements), [vars(each) | {"span": each.span.place[1:]} for each in scope.declared.values()]


NAMES = "param a0; param a1 := 1; var a2; param a3 symbolic; param a4{1..2}; set a5; s.t. a6: a2 >= 0;\n"


@pytest.mark.parametrize("last", [(70, name) for name in range(8)] + [(3, 1)])
@pytest.mark.parametrize(
    "pattern",
    [
        "var x{0} integer >= -{0}, <= - -({1}.5e{1}) + Infinity - a{1};",
        "param p{0} >= a{1}, default -{1} * a4[{1}];",
        "s.t. c{0}: -{1} <= {0} * a2 / 3 - (a{1} * a2) <= +{0};",
        "maximize z{0}: a{1} * a2 + a2.lb;",
        "param p{0} := log{2}({0});",
        "param p{0} symbolic := a{1}; ",
    ],
)
def test_copies_are_what_lowering_gives(pattern, last):
    text = NAMES + "".join(pattern.format(k, k % 2, 10) for k in range(40))
    for ending in pattern.format(*last, 11), "solve;" + pattern.format(*last, 10):
        assert lowered_or_message(quickly, text + ending) == lowered_or_message(in_full, text + ending)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("for{1..2} {check 1;\nvar y77 >= 1e1; }", "m:42:1"),
        ("var y77 >= 1e999;", "too large"),
        ("var y7 >= 1e1;", "m:41:5"),
    ],
)
def test_a_fault_in_a_repeated_statement_is_found(last, message, tmp_path):
    (tmp_path / "m").write_text("".join(f"var y{k} >= 1e1;\n" for k in range(40)) + last)
    with pytest.raises(mplang.ModelError, match=message):
        mplang.translate(tmp_path / "m", dialect="mathprog")

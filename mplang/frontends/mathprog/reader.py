"""Reads a model file and its data files into a program."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from mplang import ir
from mplang.core.diagnostics import Fault
from mplang.core.records import evolve
from mplang.core.source import Source, Span
from mplang.frontends.frontend import Request
from mplang.frontends.mathprog import quick_lexer
from mplang.frontends.mathprog.copies import lowered
from mplang.frontends.mathprog.data import DataReader
from mplang.frontends.mathprog.grammar import GRAMMAR
from mplang.frontends.mathprog.lexer import tokens
from mplang.frontends.mathprog.repeats import Repeat, Repeats
from mplang.frontends.mathprog.scope import Scope, require_subscripts
from mplang.frontends.mathprog.statements import Statements
from mplang.frontends.parser import parse, parse_quickly
from mplang.frontends.syntax import Syntax, Token
from mplang.ir.flow import names_in

_RIGHT_FIRST = (
    "add subtract multiply divide quotient modulo excess power concatenate range union inter diff symdiff cross "
    "atan2 round_half_up truncate uniform normal between"
)
_FORMS_RIGHT_FIRST = (
    "multiply nf",
    *(f"{sign} {sides}" for sign in ("add", "subtract") for sides in ("nf", "fn", "ff")),
)
_AMPL = r"\b(ordered|circular|complements)$|^\s*(let|option|repeat|reset|include|model|fix|drop|node|arc)\s"
_CONVENTIONS = ir.Conventions("subtractive", 1, right_first=frozenset([*_RIGHT_FIRST.split(), *_FORMS_RIGHT_FIRST]))


def read(request: Request) -> ir.Program:
    model, *data_files = request.sources
    try:
        written, finish = _parsed(model, request)
    except Fault as first:
        for fault in first, *first.later:
            _note_ampl(fault)
        raise
    if not written:
        raise Fault(
            "no-statements", "the model has no statements", finish, "the model file comes first, then its data files"
        )
    scope, symbols = Scope(), request.symbols
    statements = lowered(written, Statements(scope, request.warn).lower, scope)
    reader = DataReader(scope, symbols, request.warn)
    if finish and finish.type == "data":
        if data_files:
            request.warn(Fault("data-ignored", "this data section is ignored, since data files are given", finish))
        else:
            reader.read(model, finish.start)
    for source in data_files:
        reader.read(source, 0)
    values = {name: defined_value(name, request, scope) for name in request.defines}
    statements = [
        evolve(statement, formula=values[statement.name], default=None)
        if isinstance(statement, ir.ParameterDeclaration) and statement.name in values
        else statement
        for statement in statements
    ]
    data = {name: tuple(blocks) for name, blocks in reader.blocks.items() if name not in values}
    for statement in statements if request.is_detected and model.path else ():
        if isinstance(statement, ir.ParameterDeclaration) and statement.name not in (*data, *request.supplied):
            _require_no_lone_equation(statement, statements)
    return ir.Program(request.model_name, tuple(statements), data, symbols, _CONVENTIONS)


def _parsed(model: Source, request: Request) -> tuple[Sequence[Syntax | Repeat], Token | None]:
    """The statements, and the keyword after them. If there is an error, the text is read again token by token."""
    finder, repeats = request.run_finder(), Repeats(model)
    with suppress(Fault):
        written, finish = parse_quickly(GRAMMAR, partial(quick_lexer.tokens, model, finder, repeats)).parts
        if (statements := repeats.among(written)) is not None:
            return statements, finish
    written, finish = parse(GRAMMAR, tokens(model, finder), request.start).parts
    return written, finish


def _require_no_lone_equation(parameter: ir.ParameterDeclaration, statements: Sequence[ir.Statement]) -> None:
    """`param n = 5;` only restricts n. That is found now, so that the text can be read as AMPL before it has run."""
    equation = next(
        (each for each in parameter.restrictions if each.operator == "=" and "==" not in each.span.text), None
    )
    if equation and not (parameter.formula or parameter.default):
        users = [statement for statement in statements if parameter.name in names_in(statement)]
        if users and not any(isinstance(user, ir.ReadTable) for user in users):
            note = "in MathProg, = is a condition on the data, and := gives a value"
            raise Fault("no-value", f"{parameter.name} has no value", equation.span, note)


def _note_ampl(fault: Fault) -> None:
    if span := fault.span:
        line = span.source.text[span.start - span.column + 1 : span.end]
        if found := re.search(_AMPL, line):
            fault.notes.append(f"{found[found.lastindex or 0]} belongs to AMPL, of which MathProg is only a part")


def defined_value(name: str, request: Request, scope: Scope) -> ir.Literal:
    span, value = request.define_span(name), request.defines[name]
    declared = scope.find(Span(span.source, 0, len(name)), "parameter")
    require_subscripts(name, declared, 0, span)
    if not declared.is_symbolic:
        return ir.Literal(request.define_number(name, declared.span), span=span)
    is_quoted = isinstance(value, str) and len(value) > 1 and value[0] == value[-1] and value[0] in "'\""
    return ir.Literal(str(value)[1:-1] if is_quoted else request.define_value(name), span=span)

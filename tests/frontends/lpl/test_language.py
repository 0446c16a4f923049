"""Expected values are worked out by hand from the rules in dialects/lpl.md."""

import math
from pathlib import Path

import pytest

import mplang
from tests.support.lpl import model, rows, written
from tests.support.named import assert_same, named

SETS = "set i,j := [a b c]; t := [1..4]; parameter p{i} := [5 . 7]; q{i,j} := [1 2 3, 4 5 6, 7 8 9];;"


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("2 + 3*4 - 6/4", 12.5),
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-1", 0.5),
        ("17 % 5", 2),
        ("-1 % 5", 4),
        ("1 < 2 < 2", 0),
        ("3 > 2 >= 2 <> 1", 1),
        ("1 or 1 and 0", 1),
        ("1 xor 1 or 1", 0),
        ("1 xor 1 xor 1", 0),
        ("0 xor 5 xor 0", 1),
        ("1 nand 1 nand 1", 0),
        ("0 nor 0 nor 0", 1),
        ("~0 + 1", 2),
        ("NOT (3*4)", 0),
        ("0 -> 0 -> 0", 1),
        ("2 <-> 3", 1),
        ("abs(-2) + CEIL(1.2) + Floor(-1.2) + trunc(-1.7)", 1),
        (
            "sin(1) + cos(1) + log(2) + sqrt(2) + arctan(1)",
            math.sin(1) + math.cos(1) + math.log(2) + 2**0.5 + math.pi / 4,
        ),
        ("if(0, 1)", 0),
        ("IF(0, 1, 0, 2, 1, 3, 4)", 3),
        ("Min(3, 1, 2) + Max(3, 4)", 5),
        ("2 <= rnd(2, 3) < 3", 1),
        ("abs(sum{k in 1..4000} rndn(10, 1) / 4000 - 10) < 0.1", 1),
        ("#i + #t", 7),
        ("sum{i} p*2 + 1", 25),
        ("sum{i} i", 6),
        ("prod{t} t", 24),
        ("MIN{i|p} p + MAX{i} p", 12),
        ("argmax{i} p + 10*argmin{i} p", 23),
        ("argmax{t} (t > 1)", 2),
        ("exist{i} (p > 6) + 2*forall{i} p", 1),
        ("xor{i} p + 2*nand{i} p + 4*nor{i} p + 8*or{i} p + 16*and{i} p", 10),
        ("atleast(2){i} p + 2*atmost(1){i} p + 4*exactly(2){i} p", 5),
        ("Alldiff({i} p) + 2*Alldiff({i} p, 7)", 1),
        ("sum{i,j|i<j} q", 11),
        ("sum{i,j} q[j,i]*i", 12 + 2 * 15 + 3 * 18),
        ("sum{u=i, v in j} q[u,v]*(u=v)", 15),
        ("sum{u=i} p", 12),
        ("sum{j} p", 12),
        ("sum{i} (i * sum{i} p)", 72),
        ("sum{i} p[i-1]", 5),
        ("sum{i} p[i+1]", 7),
        ("sum{i} i*p[i%#i+1]", 29),
        ("p[3] + p[0] + p[4] + q['b',1] + q(3,'a')", 18),
        ("sum{t} p[t]", 12),
        ("sum{i|i='c'} p", 7),
        ("sum{k in 2..4} k + sum{k={1:2}} k", 12),
        ("sum{t, k in 1..t} 1", 10),
    ],
)
def test_expressions(expression, value):
    assert float(written(f"{SETS} Write('%.12f', {expression});")) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("set i := /World-Bank88 'two words' 007 3:5/; Write('%s', {i} i & ';');", "World-Bank88;two words;007;3;4;5;"),
        ("parameter n := 2; set i := /1:n+1/; j := [1..n]; k := 1..n^2;; Write('%d%d%d', #i, #j, #k);", "324"),
        ("set i := [a -- one\n b (* two *) c /* ] */ d // ;\n]; Write('%d', #i);", "4"),
        ("set i := / /; Write('%d', #i + sum{i} 1);", "0"),
        ("set i := 1..n; parameter n := [3];; Write('%d', #i);", "3"),
        ("SET i = /a b/; PARAMETER c{i} = [1 2]; WRITE '%d' : SUM{i} c;", "3"),
        ("set i := [a b c]; parameter c{i} default 2 := [1 . 3];; Write('%d', {i} c[i+1]);", "230"),
        ("set i := [a b c]; parameter c{i} := /c 3, a 1/;; Write('%d', {i} c);", "103"),
        ("set i; j; r{i,j} := /b x, a y/;; Write('%s%s', {i} i, {j} j);", "baxy"),
        ("set i := [a b]; string parameter s{i} := ['x y' z];; Write('%s', s[1] & 2 & s['b']);", "x y2z"),
        ("set i := [a b c d]; k := [d b]; parameter c{k} := [4 2];; Write('%d', {i} c[i in k]);", "0204"),
        ("set i := [a b c d]; k := [d b];; Write('%d', {i} i in k);", "0201"),
        (
            "set p := [1..6]; a{p} := [1 2 4]; b{p} := [2 3]; u{p} := a or b; v{p} := a and b; w{p} := a and ~b;"
            "Write('%d/%d/%d', {u} p, {v} v, {k in w} k);",
            "1234/2/14",
        ),
        (
            "set i,j := [a b c]; r{i,j} := [a b, c a]; parameter c{r} := [5 6];;"
            "Write('%d %d %s', sum{i,j} c*j, sum{e=r} c[e], {r[u,v]} u & v);",
            "16 11 abca",
        ),
        ("set i := [1..4]; parameter c{i|i>2} default 9 := i;; Write('%d', {i} c);", "0034"),
        ("set i := [1..3]; parameter c{i|i<>2} := [7 8 9];; Write('%d', {i} c);", "709"),
        ("set i := [a b]; parameter c{i} := [0 3];; Write('%s', {c[k]} k);", "b"),
        ("parameter c{1:3} := [4 5 6];; Write('%d', sum{k={1:4}} c[k]);", "15"),
        ("set i := 1..sum{k in 1..2} k; parameter c{i} := [4 . 6];; Write('%d', {i} c);", "406"),
        ("set row, col := [1..2]; parameter max := 3; End := 4;; Write('%d', max{row} row*max + End);", "10"),
        # Assignment against definition.
        ("parameter a := 1; b := a+1; c: a+1;; a := 5; Write('%d %d', b, c);", "2 6"),
        ("parameter a;; Write('%d', a); a := 3; Write('%d', a);", "03"),
        ("set i := [1..3]; s{i}: i > n; parameter n;; n := 1; Write('%d', #s); n := 2; Write('%d', #s);", "21"),
        ("set i := [1..5]; parameter f{i}: if(i=1, 1, i*f[i-1]);; Write('%d', f[5]);", "120"),
        ("set i := [1..4]; parameter a{i} := a[i-1] + i;; Write('%d ', {i} a);", "13610 "),
        ("set i := [1..3]; parameter a{i} := i;; a{i|i>1} := 9; a[1] := 4; a[7] := 1; Write('%d', {i} a);", "499"),
        ("set i := [a b]; parameter c{i} := i;; i := [b z]; c['z'] := 7; Write('%s', {i} i & c);", "b2z7"),
        ("set i := [a b]; parameter c{i} := [1 2];; c{i} := [. 5]; Write('%d', {i} c);", "05"),
        (
            "set i := [a b]; parameter c{i} default i := 5;; c := [. 7]; Write('%d',{i} c); EMPTY c[2]; Writep(c);",
            "17c\n  a  1\n  b  2\n",
        ),
        ("set i := [a b]; s{i} := [a];; Write('%s', {s} i); s{i} := [b]; Write('%s', {s} i);", "ab"),
        ("parameter a; b := (a := 2) + (a := a*3) + a;; Write('%d', b);", "14"),
        ("set i := [1..3]; parameter d; e{i} := d := d+i, d*2;; Write('%3d', {i} e);", "  2  6 12"),
        ("set i := [1..3]; parameter n; s := sum{i} (n := n+i);; Write('%d %d', n, s);", "6 10"),
        ("parameter a; b := if(a, a := 1, a := 2);; Write('%d%d', a, b);", "22"),
        ("set i := [1..4]; parameter a; b;; {i|i>a} (a := i+1, b := b+1); Write('%d %d', a, b);", "4 2"),
        # Statements.
        ("parameter n := 27; k;; while n > 1 do n := if(n%2, 3*n+1, n/2); k := k+1; end Write('%d', k);", "111"),
        ("SET i := /1:4/; FOR{i|i>1} DO IF (i%2) THEN WRITE '%d' : i; ELSE WRITE '-'; END; END", "-3-"),
        (
            "set i := [1..2]; parameter a{i} default 3 := i;; EMPTY a; Write('%d', {i} a); EMPTY i; Write('%d', #i);",
            "330",
        ),
        ("parameter n := 1;; Twice; Twice; Write('%d', n); model Twice; n := 2*n; end", "4"),
        ("parameter n := 1; Sub; Write('%d%d', n, Sub.n); model Sub; parameter n := 2; end", "12"),
        # When the data model runs.
        ("set i; parameter n := #i; m := 2; model data; i := 1..m; end model output; Write('%d', n); end", "2"),
        ("parameter n := 1; m := 2*n;; Write('%d', m); model data; n := 5; end", "10"),
        ("set i; parameter n; a{i} := i;; n := 3; Write('%d', {i} a); model data; i := 1..n; end", "123"),
        ("set i; parameter a{i} := 1;; Write('%d', {i} a); model data; i := [x y]; a['y'] := 5; end", "15"),
        ("parameter n;; Write('%d', n); data; Write('%d', n); model data; n := n+4; end", "04"),
    ],
)
def test_statements(text, shown):
    assert written(text) == shown


def test_a_closure_sees_its_own_updates():
    """One pass in place makes a star a clique; against the old table, the pairs among 7 to 40 would stay apart."""
    text = """set p := /1:40/; near{p,p} := /1 5, 1 7, 5 40, 2 3/;
      parameter done := {a=p, b=p, c=p | a<b<c} (if(near[a,b] and near[a,c], near[b,c] := 1));
      Write('%s', {near[a,b]} a & '-' & b & ' ');"""
    assert written(text) == "1-5 1-7 2-3 5-7 5-40 7-40 "


def test_rows():
    text = """set t := [Mon Tue]; parameter d{t} := [3 4]; variable x{t}; y [-1..2]; binary b;
      expression both{t}: x + y;
      constraint lag{t}: x[t-1] - x = d; range: 1 <= 2*y <= d[2]; chain: b <= y <= 3*b;
        only{t|t>1} if d[1]: both >= 1; pick{t}: if(t=1, x <= 7); same: y + 3*b = 4*(y+b);"""
    assert rows(text) == [
        "lag[Mon]: -1 x[Mon] = 3",
        "lag[Tue]: 1 x[Mon] -1 x[Tue] = 4",
        "range: 1 <= 2 y <= 4",
        "chain: 1 b -1 y <= 0",
        "chain: -3 b 1 y <= 0",
        "only[Tue]: 1 x[Tue] 1 y >= 1",
        "pick[Mon]: 1 x[Mon] <= 7",
        "same: -1 b -3 y = 0",
    ]


def test_bounds_types_and_sparse_variables():
    text = """set i,j := [a b]; links{i,j} := [a a, a b, b a]; parameter c{links} := [1 2000 3];
      integer variable x{links | c <= 1000} [1,c]; n; binary b; variable y;
      minimize z: sum{i,j} x + n + b + y;"""
    assert named(model(text)).columns == {
        "x[a,a]": (1, 1, True),
        "x[b,a]": (1, 3, True),
        "n": (0, math.inf, True),
        "b": (0, 1, True),
        "y": (0, math.inf, False),
    }


def test_a_sum_over_a_sparse_table_visits_only_its_members():
    """The product has ten billion tuples."""
    text = """set i,j := [1..100000]; arcs{i,j} := [1 2, 2 99999]; parameter c{arcs} := [3 4]; variable x{arcs};
      constraint net{i|i<3}: sum{j} (x[i,j] - x[j,i]) = 0; all: sum{i,j} c*x/2 <= 1;"""
    assert rows(text) == [
        "net[1]: 1 x[1,2] = 0",
        "net[2]: -1 x[1,2] 1 x[2,99999] = 0",
        "all: 1.5 x[1,2] 2 x[2,99999] <= 1",
    ]


def test_an_inner_index_hides_an_outer_one():
    lpl = "set i := [1..2]; j := [1..3]; variable x{i,j}; constraint c{i,j|j>1}: x = sum{j|j<3} j*x;"
    mathprog = "var x{1..2, 1..3} >= 0; s.t. c{i in 1..2, j in 2..3}: x[i,j] = sum{k in 1..2} k*x[i,k];"
    assert_same(named(model(lpl)), named(mplang.translate(mathprog, "mathprog")))


def test_products_and_functions_of_variables():
    assert model("variable x; y; minimize z: x*y + x^2;").features == ("polynomials",)
    assert "functions" in model("variable x [1..2]; minimize z: sin(x) + 1/x;").features


def test_includes_further_files_and_detection():
    Path("sets.inc").write_text("set i;")
    Path("m.txt").write_text("model m; /*$I 'sets.inc' */\nvariable x{i}; minimize z: sum{i} x;\nend\n/** notes */")
    assert mplang.translate([Path("m.txt"), "model data; i := [a b]; end"]).column_names == ("x(a)", "x(b)")


def test_values_from_outside():
    text = """parameter n := 2; set i := 1..n; k := [1..2]; parameter c{i} := 10*i; w{k} := [1 2];
      Write('%d %d', sum{i} c, sum{k} k*w); model data; n := 3; end"""
    assert written(text) == "60 5"
    assert written(text, defines={"n": "4"}) == written(text, data={"n": 4}) == "100 5"
    assert written(text, data={"k": [7, 9]}) == "60 5"
    assert written(text, data={"k": ["a", "b", "c"], "w": {"c": 2}}) == "60 6"


def test_data_can_be_read_back():
    text = "set i := [a b]; r{i}; parameter c{i} := [1 .]; d{i}: 2*c; e{i};; r['b'] := 1; e[1] := 4; e[2] := e[1];"
    data = model(text).data
    assert {name: list(data[name]) for name in "ir"} == {"i": ["a", "b"], "r": ["b"]}
    assert [dict(data[name]) for name in "cde"] == [{"a": 1, "b": 0}, {"a": 2, "b": 0}, {"a": 4, "b": 4}]


def test_what_is_defined_once_is_a_declaration():
    statements = mplang.translate(
        Path(__file__).parents[3] / "corpus/facility/facility.lpl"
    )._job.session.run.program.statements
    assert {type(statement).__name__ for statement in statements} == {
        "SetDeclaration",
        "ParameterDeclaration",
        "VariableDeclaration",
        "Constraint",
        "Objective",
    }
    assert {s.name: s.description for s in statements if s.description} == {"d": "depots", "v": "villages"}


@pytest.mark.parametrize(("name", "expected"), [("1", "1 4 4"), ("hub", "3 7 7"), ("02", "2 5 5"), ("2", "0 0 0")])
def test_a_string_that_is_worked_out_names_an_element_as_a_literal_does(name, expected):
    text = f"set N := [1 02 hub]; string parameter o := '{name}'; real p{{N}} := [4 5 7];;"
    assert written(text + "Write('%d %d %d', o in N, p[o], sum{N | N = o} p);") == expected

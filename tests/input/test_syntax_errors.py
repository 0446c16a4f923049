import json
from pathlib import Path

import pytest

import mplang
from mplang.cli.main import main
from tests.support.named import error_of

CORPUS = Path(__file__).parents[2] / "corpus"
SUFFIXES = {"mathprog": "mod", "zimpl": "zpl", "cmpl": "cmpl", "lpl": "lpl"}
# A line that ends in ! has an error, and the mark is taken off.
FAULTY = [
    (
        "mathprog",
        """param a := 1 + ;!
        param b := 2
        var x{1..3};!
        for {i in 1..3} {
            printf "%d", (i;!
            display i;
        }
        c: x[1] ? 3;!
        d: x[2] <= 3x;!
        e: x[3] <= 1;
        data; param f := * *;""",
    ),
    (
        "mathprog",
        """set S; param p{S}; param q{S}; param r; data;
        set S := a b;
        param p := a ( 1;!
        parm q := a 1;!
        param r := 1;""",
    ),
    (
        "zimpl",
        """set S := {1 .. };!
        param a := 2
        var x[S];!
        vra y;!
        subto c: forall <i> in S: x[i] <= 1;
        subto d: x[1] <= * 2;!
        param s := "open;!""",
    ),
    (
        "cmpl",
        """parameters:
        a := (1, 2;!
        b := 2
        variables: x[1..2]: real;!
        constraints:
        { i := 1..: 3 4: x[i] <= 1; x[i] >= 0; }!
        x[2] >= 0;
        { i := 1..2:
            x[i] <= ;!
        }
        x[1] <= ? 2;!""",
    ),
    (
        "lpl",
        """model m;
        set i := 1..;!
        parameter a := 2
        variable x{i};!
        for{i} do
            a := a + * 1;!
        end
        constraint c: x[1 <= 1;!
        minimize z: x[1];
        end""",
    ),
]


def errors_of(source, dialect=None):
    with pytest.raises(mplang.ModelError) as caught:
        mplang.translate(source, dialect)
    return [each for each in caught.value.diagnostics if each.severity == "error"]


@pytest.mark.parametrize(("dialect", "text"), FAULTY)
def test_one_run_reports_each_error_once(dialect, text):
    errors = errors_of(text.replace("!\n", "\n").removesuffix("!"), dialect)
    assert [error.line for error in errors] == [k for k, line in enumerate(text.split("\n"), 1) if line[-1] == "!"]
    assert sum(error.message.startswith("expected ") for error in errors) >= max(2, len(errors) - 2)


@pytest.mark.parametrize("dialect", SUFFIXES)
def test_one_missing_semicolon_is_one_error(dialect):
    text = (CORPUS / f"transport/transport.{SUFFIXES[dialect]}").read_text().partition("\ndata;")[0]
    places = [at for at in range(text.rindex(";")) if text.startswith(";\n", at)]
    assert len(places) > 3
    assert {len(errors_of(text[:at] + text[at + 1 :], dialect)) for at in places[:-1]} == {1}


def test_a_cdat_file_reports_each_error():
    Path("d.cdat").write_text("%a < 1\n%b < 2 >\n%c 3 >\n%d < 4 >\n")
    assert [error.line for error in errors_of(["variables: x: real;", Path("d.cdat")], "cmpl")] == [1, 3]


def test_a_flood_of_errors_is_cut_short():
    errors = errors_of("param p := ;\n" * 500, "mathprog")
    assert (len(errors), errors[-1].notes) == (20, ("only the first 20 errors are shown",))


@pytest.mark.parametrize(
    ("dialect", "text"),
    [
        ("mathprog", "param p := {};"),
        ("mathprog", "param p symbolic; data; param p := {};"),
        ("zimpl", "param p := {};"),
        ("cmpl", "parameters: p := {};"),
        ("lpl", "model m; parameter p := {}; end"),
        ("lpl", "model m; set s := [{} b]; end"),
    ],
)
@pytest.mark.parametrize(
    ("pasted", "name"),
    [
        ("\u201ca\u201d", "curly quote"),
        ("\u2018a\u2019", "curly quote"),
        ("\u22122", "typographic minus"),
        ("\u20132", "typographic minus"),
    ],
)
def test_what_is_pasted_from_a_pdf_is_named(dialect, text, pasted, name):
    (error,) = errors_of(text.format(pasted), dialect)
    assert name in str(error)


@pytest.mark.parametrize(
    ("dialect", "text"),
    [
        ("lp", "Minimize\n z: x \u2212 y\nSubject To\n c: x >= 1\nEnd\n"),
        ("lp", "Minimize\n z: \u2212y\nSubject To\n c: y >= 1\nEnd\n"),
        ("lp", "Minimize\n z: x\nSubject To\n c: x\u2212y >= 1\nEnd\n"),
        ("lp", "Minimize\n z: x\nSubject To\n c: x >= \u22121\nEnd\n"),
        ("mps", "NAME m\nROWS\n N z\nCOLUMNS\n x z \u22121\nENDATA\n"),
        (
            "osil",
            '<osil><instanceData><variables numberOfVariables="1"><var lb="\u22121"/></variables>'
            "</instanceData></osil>",
        ),
    ],
)
def test_a_typographic_minus_in_a_problem_file(dialect, text):
    assert "typographic minus" in str(error_of(text, dialect))


def test_a_string_that_ends_in_a_curly_quote():
    assert "curly quote" in str(error_of('param p symbolic := "a\u201d;'))


@pytest.mark.parametrize("dialect", [*SUFFIXES, "mps", "lp", "osil"])
@pytest.mark.parametrize("taken_for", [*SUFFIXES, "mps", "lp", "osil"])
def test_the_wrong_dialect_gets_a_hint(dialect, taken_for):
    path = CORPUS / f"transport/transport.{SUFFIXES.get(dialect, 'mod')}"
    text = path.read_text() if dialect in SUFFIXES else mplang.translate(path).dumps(dialect)
    if dialect == taken_for:
        assert "--dialect" not in str(errors_of(text[: len(text) // 2] + "\n?? <;\n", dialect))
    else:
        (error,) = errors_of(text, taken_for)
        assert f"--dialect {dialect}" in error.notes[-1]


def test_ampl_and_a_data_file_get_a_hint():
    assert "AMPL" in str(errors_of("set T ordered;", "mathprog")[0])
    Path("d.dat").write_text("param p := a 1 b 2;")
    assert "the model comes first" in str(errors_of(Path("d.dat"))[0])


@pytest.mark.parametrize("command", ["check", "translate", "glpsol -m"])
def test_messages_as_json(command, capsys):
    Path("m.mod").write_text("var x;\nc: x <= ;\nd: x >= (1;\n")
    assert main([*command.split(), "m.mod", "--messages", "json"]) == 1
    told = list(map(json.loads, capsys.readouterr().err.splitlines()))
    assert [(each["severity"], each["code"], each["file"], each["line"], each["column"]) for each in told] == [
        ("error", "syntax", "m.mod", 2, 9),
        ("error", "syntax", "m.mod", 3, 11),
    ]


def test_with_json_all_of_standard_error_is_json(capsys):
    Path("m.mod").write_text('printf "a\\nb"; check{i in 1..2} i < 2;')
    assert main(["translate", "m.mod", "--messages", "json"]) == 1
    told = {each["message"]: each for each in map(json.loads, capsys.readouterr().err.splitlines())}
    assert (told["a"]["code"], told["b"]["severity"]) == ("output", "note")
    assert told["this check does not hold"]["indices"] == {"i": 2}


@pytest.mark.parametrize("words", ["check", "check m.mod --seed x", "chekc m.mod", "zimpl m.zpl --limit"])
def test_misuse_is_json_too(words, capsys):
    with pytest.raises(SystemExit) as caught:
        main([*words.split(), "--messages=json"])
    told = json.loads(capsys.readouterr().err)
    assert (caught.value.code, told["severity"], told["code"]) == (2, "error", "usage")


def test_the_name_of_a_file_as_model_text_gets_a_hint():
    assert "pathlib.Path" in str(errors_of("models/my diet.mod")[0])

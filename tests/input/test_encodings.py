"""Every kind of input gives the same problem, however it was saved."""

import codecs
import os
import unicodedata
from pathlib import Path

import pytest

import mplang
from mplang.cli.main import main
from tests.support.named import error_of, marked, named

# The files of each case, the model first. All say that München needs 1.5 and Köln 20.
CASES = {
    "mathprog": {
        "m.mod": '# Städte\nset S := {"München", "Köln"};\nparam d {S};\nvar x {S};\nc {s in S}: x[s] >= d[s];\n',
        "d.dat": 'data;\nparam d := "München" 1.5\n"Köln" 20;\n',
    },
    "table": {
        "m.mod": 'set S := {"München", "Köln"}; param d {S};\ntable t IN "CSV" "größe.csv": [city], d;\n'
        "var x {S}; c {s in S}: x[s] >= d[s];\n",
        "größe.csv": "city, d\nMünchen, 1.5\nKöln, 20\n",
    },
    "zimpl": {
        "m.zpl": 'include "ü.zpl"\nparam d[S] := read "d.txt" as "<1s>2n";\nvar x[S];\n'
        "subto c: forall <s> in S: x[s] >= d[s];\n",
        "ü.zpl": 'set S := {"München", "Köln"};\n',
        "d.txt": "München 1.5\nKöln 20\n",
    },
    "cmpl": {
        "m.cmpl": '%data d.cdat : S set, d[S]\nparameters: e[] := readcsv("e.csv");\nvariables: x[S]: real;\n'
        'constraints: a: x["München"] >= d["München"]; b: x["Köln"] >= d["Köln"] * e[2];\n',
        "d.cdat": '%S set < München "Köln" >\n%d[S] < 1.5 10 >\n',
        "e.csv": "1, 2\n",
    },
    "lpl": {
        "m.lpl": "model m; -- Städte\nset s := [München 'Köln']; parameter d{s}; variable x{s};\n"
        "Read{s}('d.txt', s, d);\nconstraint c{s}: x >= d; minimize z: sum{s} x;\nend\n",
        "d.txt": "München 1.5\nKöln 20\n",
    },
    "mps": {
        "m.mps": "NAME m\nROWS\n N z\n G a\n G b\nCOLUMNS\n München a 1\n Köln b 1\nRHS\n R a 1.5 b 20\nENDATA\n",
    },
    "lp": {"m.lp": "Minimize\n z: München + Köln\nSubject To\n a: München >= 1.5\n b: Köln >= 20\nEnd\n"},
    "osil": {
        "m.osil": '<osil><instanceData><variables\nnumberOfVariables="2"><var\nname="München"/><var\nname="Köln"/>'
        '</variables><constraints\nnumberOfConstraints="2"><con\nlb="1.5"/><con\nlb="20"/></constraints>'
        "</instanceData></osil>\n"
    },
}
SAVED = {
    "marked": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-16 big-endian unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "latin-1 with no-break spaces": lambda text: text.replace(" ", "\xa0").encode("latin-1"),
    "narrow spaces": lambda text: text.replace(" ", "\u202f").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "dos end mark": lambda text: text.encode() + b"\x1a",
    "accents apart": lambda text: unicodedata.normalize("NFD", text).encode(),
}


def written(case, only, saved):
    folder = Path("Büro & Co")
    folder.mkdir(exist_ok=True)
    for name, text in CASES[case].items():
        (folder / name).write_bytes(saved(text) if name == only else text.encode())
    return [folder / name for name in CASES[case] if name.startswith("m.") or name.endswith(".dat")]


def assert_right(model):
    columns = "".join(named(model).columns)
    assert (model.row_lower.tolist(), "München" in columns, "Köln" in columns) == ([1.5, 20], True, True)


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("case", CASES)
def test_each_file_may_be_saved_in_its_own_way(case, way):
    for name in CASES[case]:
        assert_right(mplang.translate(written(case, name, SAVED[way])))


@pytest.mark.parametrize("case", CASES)
def test_the_encoding_is_for_the_files_that_are_not_utf_8(case):
    for name in CASES[case]:
        assert_right(mplang.translate(written(case, name, lambda text: text.encode("cp850")), encoding="cp850"))


def test_the_command_takes_an_encoding(capsys):
    files = list(map(str, written("mathprog", "d.dat", lambda text: text.encode("mac-roman"))))
    assert main(["check", *files]) == 1
    assert "d.dat is not UTF-8, and was read as Windows-1252" in capsys.readouterr().err
    assert main(["check", *files, "--encoding", "mac-roman"]) == 0
    assert main(["glpsol", "--check", "-m", files[0], "-d", files[1], "--encoding", "mac-roman"]) == 0


@pytest.mark.parametrize(
    ("content", "members"),
    [
        ('"„groß“"'.encode("cp1252"), ["„groß“"]),  # its last two letters would pass for UTF-8
        ('"Köln" '.encode() + '"München"'.encode("cp1252"), ["Köln", "München"]),
        ('"New\xa0York"'.encode(), ["New\xa0York"]),
    ],
)
def test_strings_keep_their_characters(content, members):
    Path("d.dat").write_bytes(b"set S := " + content + b";")
    assert list(mplang.translate(["set S;", Path("d.dat")], "mathprog").data["S"]) == members


@pytest.mark.parametrize(
    ("content", "encoding", "code", "line"),
    [
        (b"var x;\n# \xfc\n", "utf-8", "bad-encoding", 2),
        ("var x;\r\n\r\n#".encode("utf-16") + b"\x00\xd8", None, "bad-encoding", 3),
        (b"PK\x03\x04\x14\x00", None, "not-text", None),
    ],
)
def test_what_cannot_be_decoded_is_an_error(content, encoding, code, line):
    Path("m.mod").write_bytes(content)
    error = error_of(Path("m.mod"), encoding=encoding)
    assert (error.code, error.line) == (code, line)


def test_a_path_may_be_spelled_as_on_windows():
    Path("data").mkdir()
    Path("data/p.txt").write_text("7")
    text = r'param p := read "data\p.txt" as "1n"; var x; subto c: x >= p;'
    assert mplang.translate(text, "zimpl").row_lower.tolist() == [7]


@pytest.mark.parametrize("way", SAVED)
def test_a_solution_file(way):
    Path("m.sol").write_bytes(SAVED[way]("# Objective value = 0\nx 1.5\ny -2\n"))
    assert mplang.translate("var x; var y; c: x + y <= 0;").read_solution("m.sol").values.tolist() == [1.5, -2]


def test_blanks_at_the_ends_of_a_solution_files_lines():
    lines = "Model status", "Optimal", "", "# Primal solution values", "Feasible", "Objective 0", "# Columns 1", "x 2"
    Path("m.sol").write_text("".join(f"{line}  \n" for line in lines))
    assert mplang.translate("var x; c: x <= 9;").read_solution("m.sol").values.tolist() == [2]


@pytest.mark.parametrize("number", ["1,5", "\u22121.5"])
def test_a_solution_file_has_plain_numbers(number):
    Path("m.sol").write_text(f"Optimal - objective value 0\n  0 x  {number}  0\n")
    with pytest.raises(mplang.ModelError) as caught:
        mplang.translate("var x; c: x <= 9;").read_solution("m.sol")
    assert marked(caught.value.diagnostics[-1]) == number


def test_a_file_whose_name_is_not_utf_8():
    path = Path(os.fsdecode(b"b\xe4d.mod"))
    path.write_text("var x >= 2; minimize z: x;")
    solution = mplang.solve(path, solver="scip")
    assert (solution.model.name, solution.objective) == ("b?d", 2)


def test_an_accent_apart_from_its_letter_in_python_and_in_a_files_name():
    apart = unicodedata.normalize("NFD", "Köln")
    Path(f"{apart}.csv").write_text("town,d\nKöln,2\n")
    text = f'''set S := {{"{apart}"}}; param d{{S}}; param e{{S}}; table t IN "CSV" "Köln.csv": [town], d;
    var x{{s in S}} >= d[s] * e[s]; minimize z: sum{{s in S}} x[s];'''
    values = mplang.solve(text, data={"e": {apart: 3}})["x"]
    assert (dict(values), values[apart]) == ({"Köln": 6}, 6)

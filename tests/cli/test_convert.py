import pickle
from pathlib import Path

import pytest

import mplang
from mplang.cli.main import main

MODEL = 'param n; var x; minimize cost: x; c: x >= n; printf "hello\\n";\nsolve; display x; data; param n := 3;'


@pytest.fixture(autouse=True)
def model(in_scratch_folder):
    Path("m.mod").write_text(MODEL)


def test_the_result_has_standard_output_to_itself(capsys):
    assert main(["convert", "m.mod", "--to", "zimpl", "-D", "n=5"]) == 0
    out, err = capsys.readouterr()
    assert mplang.solve(out, "zimpl").objective == 5
    assert err.startswith("m.mod:2:8: warning[left-out]")


def test_the_suffix_picks_the_language_and_the_data_goes_beside_the_model(capsys):
    Path("out").mkdir()
    assert main(["convert", "m.mod", "-o", "out/new.zpl", "--data-out", "--no-reports", "--strict", "--verify"]) == 0
    assert capsys.readouterr().err.startswith("note[verified]: the same problem")
    Path("out/new.csv").write_text(Path("out/new.csv").read_text().replace("3", "8"))
    assert mplang.solve(Path("out/new.zpl")).objective == 8


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["-o", "new.zpl", "--strict"], 1, "error[left-out]"),
        (["-o", "m.mod"], 1, "is an input"),
        (["-o", "m.mod", "--data-out", "new.dat"], 1, "is an input"),
        (["-o", "new.txt"], 2, "--to"),
        (["--to", "zimpl", "--data-out"], 2, "needs the name of a file"),
        (["-o", "new.zpl", "--data-out", "new.zpl"], 2, "different files"),
    ],
)
def test_a_refusal_writes_nothing(arguments, status, message, capsys):
    assert main(["convert", "m.mod", *arguments]) == status
    assert message in capsys.readouterr().err
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("m.mod", MODEL)]


def test_the_function_gives_text_with_diagnostics_and_writes_no_file():
    result = pickle.loads(pickle.dumps(mplang.convert(MODEL.replace(";\nsolve", ' > "log";\nsolve'), to="mathprog")))
    assert isinstance(result, str) and result.text == result and (result.data, result.diagnostics) == (None, ())
    assert [path.name for path in Path().iterdir()] == ["m.mod"]
    with pytest.raises(mplang.UsageError, match="did you mean zimpl"):
        mplang.convert(MODEL, to="zimple")
    with pytest.raises(mplang.ModelError, match="no-value"):
        mplang.convert("param n; var x; c: x >= n;", "mathprog", to="zimpl", verify=True)

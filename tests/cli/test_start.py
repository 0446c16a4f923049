"""What only the command's own process does."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import mplang

TRANSPORT = Path(__file__).parents[2] / "corpus/transport"


def run(*words, **environment):
    command = [sys.executable, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=True, env=os.environ | environment)


@pytest.mark.parametrize("suffix", ["mod", "zpl", "cmpl", "v2.cmpl", "lpl", "ampl"])
def test_a_plain_translation_imports_nothing_slow(suffix, tmp_path):
    model = TRANSPORT / f"transport.{suffix}"
    lines = run("-X", "importtime", "-m", "mplang", "translate", model, "-o", tmp_path / "m.mps").stderr.splitlines()
    imported = {line.rpartition(" ")[2] for line in lines}
    assert "numpy" in imported
    assert imported.isdisjoint(["attrs", "concurrent.futures", "highspy", "logging", "scipy", "shutil"])


def test_a_long_program_with_a_long_file_comes_out_as_it_does_from_python(tmp_path):
    rows = "".join(f"s.t. c{k}{{i in 1..30}}: {k + 1} * x[i] + x[i + 1] >= {k}; # {'-' * 50}\n" for k in range(1000))
    (model := tmp_path / "m.mod").write_text(f"var x{{1..31}} >= 0; minimize z: x[1];\n{rows}")
    run("-m", "mplang", "translate", model, "-o", tmp_path / "m.mps")
    text = (tmp_path / "m.mps").read_text()
    assert len(text) > 1 << 20
    assert text.count("\n G c") == 30_000
    assert text == mplang.translate(model).dumps("mps")


@pytest.mark.parametrize("words", [["--help"], ["translate", "--help"]])
def test_help_fills_the_terminal(words):
    assert 80 < max(map(len, run("-m", "mplang", *words, COLUMNS="110").stdout.splitlines())) <= 110

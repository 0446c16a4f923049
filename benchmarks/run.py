"""Time mplang as whole processes, beside the original translators and other peers. Prints Markdown tables."""

import argparse
import compileall
import importlib.util
import json
import math
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from catalogue import CLIFFS, FIFTY_MILLION, MAIN, PMEDIAN, SCENARIOS, Workload
from measuring import beside_original, measure, medians, mplang, show, show_heading

HERE = Path(__file__).resolve().parent
PARTS = ("main", "cliffs", "start", "formats", "peers", "conflict", "scenarios", "scale")
HIGHSPY_READS = "import sys, highspy; h = highspy.Highs(); h.silent(); sys.exit(h.readModel(sys.argv[1]).value < 0)"


class Benchmark:
    def __init__(self, folder: Path, repeats: int, budget: float, word: str, own: Sequence[Workload]) -> None:
        self._folder, self._repeats = _with_workloads(folder / "plain", 1), repeats
        self._main = [*own, *(workload for workload in MAIN if word in workload.model)]
        self._cliffs = [workload for workload in CLIFFS if word in workload.model]
        self._own, self._budget = own, budget
        self.all_same = True

    def main(self) -> None:
        self._beside_originals("Beside the originals", self._main, patience=300)

    def cliffs(self) -> None:
        self._beside_originals("Models that are not written for speed", self._cliffs, patience=30)

    def start(self) -> None:
        show_heading("Small models", "Model", "mplang", "import numpy", "Time")
        for path in sorted((HERE.parent / "corpus/transport").iterdir()):
            commands = mplang("translate", str(path), "-o", "mplang.mps"), [sys.executable, "-c", "import numpy"]
            ours, theirs = medians(commands, self._folder, 3 * self._repeats)
            show(
                [path.name, f"{ours.seconds:.3f} s", f"{theirs.seconds:.3f} s", f"{ours.seconds / theirs.seconds:.1f}x"]
            )

    def formats(self) -> None:
        show_heading("Formats", "Workload", "MPS", "LP", "OSiL")
        for workload in self._main:
            commands = [mplang("translate", *workload.paths, "-o", f"mplang.{end}") for end in ("mps", "lp", "osil")]
            mps, *others = medians(commands, self._folder, self._repeats)
            show([workload.name, f"{mps.seconds:.2f} s", *(f"{other.seconds / mps.seconds:.2f}x" for other in others)])

    def peers(self) -> None:
        show_heading("Other peers", "Job", "mplang", "Peer", "Time", "Memory")
        to_mps, to_lp = (mplang("translate", "pmedian.mod", "-o", f"pmedian.{end}") for end in ("mps", "lp"))
        for twin in "pmedian.ampl", "pmedian.v2.cmpl", "pmedian.lpl":
            self._beside(f"{twin} to MPS", mplang("translate", twin, "-o", "mplang.mps"), "pmedian.mod", to_mps)
        if importlib.util.find_spec("linopy"):
            self._beside("pmedian.mod to LP", to_lp, "linopy", [sys.executable, "pmedian_linopy.py", "linopy.lp"])
            if not self._is_same("pmedian.lp", "linopy.lp"):
                show(["linopy wrote another problem", "", "", "", ""])
        else:
            show(["pmedian.mod to LP", measure(to_lp, self._folder), "linopy is not installed", "", ""])
        for name in "pmedian.mps", "pmedian.lp":
            self._beside(
                f"Reading {name}", mplang("check", name), "highspy", [sys.executable, "-c", HIGHSPY_READS, name]
            )
        measure(mplang("translate", "pmedian.mod", "-o", "pmedian.osil"), self._folder)
        self._beside(
            "Reading pmedian.osil", mplang("check", "pmedian.osil"), "pmedian.mps", mplang("check", "pmedian.mps")
        )

    def conflict(self) -> None:
        show_heading(
            "Explaining an infeasible model", "Workload", "Solved and explained", "Only solved", "Time", "Irreducible"
        )
        command = mplang("solve", "shortage.mod", "energy.dat")
        explained, solved = medians([command, [*command, "--conflict-time", "0"]], self._folder, self._repeats)
        said = subprocess.run(command, cwd=self._folder, check=True, capture_output=True, text=True).stdout
        verdict = "yes" if "The conflict is irreducible" in said else "NO"
        show(["shortage.mod + energy.dat", explained, solved, f"{explained.seconds / solved.seconds:.2f}x", verdict])

    def scenarios(self) -> None:
        """A cold run is the command with -D. The other process translates once, and starts from one solution."""
        show_heading("Scenarios", "Workload", "Scenarios", "Cold runs", "with_data and start", "Time", "Same optima")
        total, expected = 0.0, list[float]()
        for change in SCENARIOS:
            started, command = time.perf_counter(), mplang("solve", "planning.mod", "-D", change)
            done = subprocess.run(command, cwd=self._folder, check=True, capture_output=True, text=True)
            total += time.perf_counter() - started
            expected.append(float(re.findall(r"objective (\S+)", done.stdout + done.stderr)[0]))
        command = [sys.executable, "planning_scenarios.py", "warm.json", *SCENARIOS]
        (warm,) = medians([command], self._folder, min(self._repeats, 3))
        found = json.loads((self._folder / "warm.json").read_text())
        same = all(math.isclose(one, other, rel_tol=1e-8) for one, other in zip(expected, found, strict=True))
        self.all_same &= same
        times = f"{total:.1f} s", f"{warm.seconds:.1f} s", f"{warm.seconds / total:.2f}x"
        show(["planning.mod", len(SCENARIOS), *times, "yes" if same else "NO"])

    def scale(self) -> None:
        show_heading("At ten times the size", "Workload", "Nonzeros", "mplang", "Growth", "Time", "Memory")
        larger = _with_workloads(self._folder.with_name("larger"), 10)
        workloads = [workload for workload in [*self._main, *self._cliffs] if workload not in self._own]
        for workload in [*workloads, *[PMEDIAN._replace(larger=FIFTY_MILLION)] * (PMEDIAN in workloads)]:
            words = [*workload.paths, *["-D", workload.larger] * bool(workload.larger)]
            (small,) = medians([mplang("translate", *workload.paths, "-o", "mplang.mps")], self._folder, self._repeats)
            large = measure(mplang("translate", *words, "-o", "mplang.mps"), larger)
            (larger / "mplang.mps").unlink()
            few, many = _nonzeros(workload.paths, self._folder), _nonzeros(words, larger)
            ratios = many / max(few, 1), large.seconds / small.seconds, large.megabytes / small.megabytes
            show([workload.name, f"{many:,}", large, *(f"{ratio:.1f}x" for ratio in ratios)])

    def _beside(self, job: str, command: list[str], peer: str, peers_command: list[str]) -> None:
        ours, theirs = medians([command, peers_command], self._folder, self._repeats)
        ratios = ours.seconds / theirs.seconds, ours.megabytes / theirs.megabytes
        show([job, ours, f"{peer} {theirs}", *(f"{ratio:.2f}x" for ratio in ratios)])

    def _beside_originals(self, title: str, workloads: Sequence[Workload], patience: int) -> None:
        show_heading(title, "Workload", "mplang", "Original", "Faster", "Memory", "Same problem")
        for workload in workloads:
            command, program = mplang("translate", *workload.paths, "-o", "mplang.mps"), workload.original[0]
            if not shutil.which(program):
                (ours,) = medians([command], self._folder, self._repeats)
                show([workload.name, ours, f"{program} is not installed", "", "", ""])
                continue
            ours, theirs = beside_original(
                command, workload.original, self._folder, self._repeats, patience, self._budget
            )
            text = (self._folder / workload.model).read_text(errors="replace")
            sense = ["--maximise"] * (program != "zimpl" and bool(re.search(r"(?m)^\s*maximize\b|->\s*max\b", text)))
            verdict = (
                "" if theirs.was_stopped else "yes" if self._is_same("mplang.mps", "original.mps", *sense) else "NO"
            )
            faster = f"{'over ' * theirs.was_stopped}{theirs.seconds / ours.seconds:.{1 + (theirs < ours)}f}x"
            show(
                [
                    workload.name,
                    ours,
                    f"{program} {theirs}",
                    faster,
                    f"{ours.megabytes / theirs.megabytes:.2f}x",
                    verdict,
                ]
            )

    def _is_same(self, *words: str) -> bool:
        same = not subprocess.run([sys.executable, HERE / "same_problem.py", *words], cwd=self._folder).returncode
        self.all_same &= same
        return same


def _with_workloads(folder: Path, scale: int) -> Path:
    shutil.copytree(HERE / "workloads", folder)
    subprocess.run([sys.executable, "make_data.py", ".", str(scale)], cwd=folder, check=True)
    return folder


def _nonzeros(words: Sequence[str], folder: Path) -> int:
    said = subprocess.run(mplang("check", *words), cwd=folder, check=True, capture_output=True, text=True).stderr
    return int(re.findall(r"([\d,]+) nonzero", said)[-1].replace(",", ""))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="only this table; can be repeated")
    parser.add_argument("-k", default="", metavar="WORD", help="only the workloads whose name contains the word")
    parser.add_argument("--model", nargs="+", action="append", default=[], type=Path, help="also a model of your own")
    parser.add_argument(
        "--tables", type=Path, metavar="DIR", help="a folder of files that your model reads; it is copied"
    )
    parser.add_argument("--repeats", type=int, default=5, help="mplang's time is the median of this many runs")
    parser.add_argument("--budget", type=float, default=25, help="an original is not run again after so many seconds")
    arguments = parser.parse_args()
    package = importlib.util.find_spec("mplang")
    assert package and package.origin, "mplang is not installed"
    compileall.compile_dir(Path(package.origin).parent, quiet=1)  # as installing does, but not an editable install
    own = [Workload(str(model.resolve()), tuple(str(d.resolve()) for d in data)) for model, *data in arguments.model]
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(Path(scratch), arguments.repeats, arguments.budget, arguments.k, own)
        if arguments.tables:
            shutil.copytree(arguments.tables, Path(scratch, "plain"), dirs_exist_ok=True)
        for part in arguments.part or PARTS:
            getattr(benchmark, part)()
    if not benchmark.all_same:
        sys.exit("two files that should hold the same problem do not")


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Runs the benchmarks beside their baselines, checks each answer, and prints Markdown tables.

The exit code is 1 if an answer is wrong, or with --strict if a target is missed.
"""
import argparse
import json
import math
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("HDEVS_BUILD", ROOT / "build"))
HDEVS = os.environ.get("HDEVS", str(BUILD / "hdevs"))
INTERCEPTION = str(ROOT / "examples/interception.hdevs")

# By GSL's rk8pd at a tolerance of 1e-12.
MISS_DISTANCE = 3.1774832592

Values = dict[str, float]


@dataclass
class Job:
    """A command, how far its answer is from the right one, and the best of its timings."""

    command: list[str]
    error_of: Callable[[Values], float]
    allowed: float
    seconds: float = math.inf
    values: Values = field(default_factory=dict)

    @property
    def error(self) -> float:
        return abs(self.error_of(self.values))

    @property
    def bytes(self) -> float:
        return 1024 * self.values["peak_kb"]


def parse(output: str) -> Values:
    """The counts and final values in the command's JSON, and each NAME=NUMBER."""
    values: Values = {}
    if output.startswith("{"):
        result, end = json.JSONDecoder().raw_decode(output)
        values.update(result["counts"] | result["final"])
        output = output[end:]
    for word in output.split():
        name, _, number = word.partition("=")
        values[name] = float(number)
    return values


def duration(seconds: float) -> str:
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("ns", 1e9)
    return f"{float(f'{seconds * scale:.3g}'):g} {unit}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def table(*headings: str) -> None:
    row(*headings)
    print("|" + "---|" * len(headings))


@dataclass
class Bench:
    clock: str
    repeats: int
    wrong: list[str] = field(default_factory=list)
    missed: int = 0

    def race(self, *jobs: Job, timing: str = "") -> None:
        """Runs the jobs in turn, so that a change of load meets them all alike."""
        for _ in range(self.repeats):
            for job in jobs:
                done = subprocess.run(program("measure", *job.command), stdout=subprocess.PIPE, text=True)
                if done.returncode:
                    sys.exit(f"{' '.join(job.command)}: exit code {done.returncode}")
                job.values = parse(done.stdout)
                job.seconds = min(job.seconds, job.values[timing or self.clock])
        for job in jobs:
            if not job.error <= job.allowed:
                self.wrong.append(f"{' '.join(job.command)}: off by {job.error:.3g}, not {job.allowed:g} at most")

    def verdict(self, met: bool, target: str) -> str:
        self.missed += not met
        return target if met else f"{target}: **missed**"

    def faster(self, name: str, ours: Job, baseline: Job, target: float = 0) -> None:
        ratio = baseline.seconds / ours.seconds
        row(name, duration(ours.seconds), duration(baseline.seconds), f"{ratio:.3g}× as fast",
            self.verdict(ratio >= target, f"{target:g}×") if target else "", f"{ours.error:.1e}")

    def within(self, name: str, ours: Job, baseline: Job, target: float) -> None:
        ratio = ours.seconds / baseline.seconds
        row(name, duration(ours.seconds), duration(baseline.seconds), f"{ratio:.3g}× the time",
            self.verdict(ratio <= target, f"≤ {target:g}×"), f"{ours.error:.1e}")


# ---- The jobs ----

def program(name: str, *arguments: object) -> list[str]:
    return [str(BUILD / "bench" / name), *map(str, arguments)]


def model(name: str, *flags: object) -> list[str]:
    return [HDEVS, "run", str(ROOT / f"tests/cases/workloads/{name}.hdevs"), "--json", *map(str, flags)]


def switching(cells: int, until: int, solver: str, in_c: bool = False) -> Job:
    """The first cell switches every ln 4; the error is that of its last switch, relative."""
    last = math.floor(until / math.log(4)) * math.log(4)
    command = (program("in_c", "switching", cells, until, solver) if in_c
               else model("switching", "--set", f"n={cells}", "--until", until, "--solver", solver))
    return Job(command, lambda values: values["cell[1].control.last"] / last - 1, 3e-6)


def switching_baseline(cells: int, until: int) -> Job:
    return Job(program("switching_cvode", cells, until, 1e-6, "bdf"), lambda values: values["error"], 1e-3)


def far_end(nodes: int) -> float:
    """The ladder's last node after ten flips of its supply, as a sum over its modes."""
    total = 0.0
    for mode in range(20):
        angle = (2 * mode + 1) * math.pi / (2 * nodes + 1)
        decay = (2 * nodes * math.sin(angle / 2)) ** 2
        share = 2 / (2 * nodes + 1) / math.tan(angle / 2) * math.sin(nodes * angle)
        total += share * sum((-1) ** (flip + 1) * math.exp(-decay * (10 - flip)) for flip in range(10))
    return total


def ladder(nodes: int, in_c: bool = False) -> Job:
    command = program("in_c", "ladder", nodes, 10, "cvode") if in_c else model("ladder", "--set", f"n={nodes}")
    return Job(command, lambda values: values["line.far"] - far_end(nodes), 2e-6)


def mm1(until: int = 1111111, in_c: bool = False) -> Job:
    """The mean stay is 10, and a million customers leave it a deviation of about 0.2."""
    command = program("in_c", "mm1", 0, until, "cvode") if in_c else model("mm1", "--until", until)
    return Job(command, lambda values: values["server.mean_stay"] / 10 - 1, 0.1)


def mm1_baseline() -> Job:
    return Job(program("mm1_loop", 1111111), lambda values: values["mean_stay"] / 10 - 1, 0.1)


def devstone(depth: int = 200) -> Job:
    events = 1 + (depth - 1) * 200 * 199 // 2 + 1
    return Job(model("devstone", "--set", f"depth={depth}"), lambda values: values["events"] - events, 0)


def interception(command: list[str]) -> Job:
    return Job(command, lambda values: values["first_miss"] - MISS_DISTANCE, 0.02)


# ---- Against the baselines ----

def run_switching(bench: Bench) -> None:
    for cells, until, targets in (1, 20000, (2, 12)), (1000, 20, (12, 80)):
        baseline, cvode, rk = switching_baseline(cells, until), *(switching(cells, until, s) for s in ("cvode", "rk"))
        bench.race(baseline, cvode, rk)
        name = "switching, 1 cell" if cells == 1 else f"switching, {cells} cells"
        bench.faster(name, cvode, baseline, targets[0])
        bench.faster(name + ", `rk`", rk, baseline, targets[1])


def run_ladder(bench: Bench) -> None:
    ours = ladder(2000)
    baseline = Job(program("ladder_cvode", 2000, 10, 1e-6), lambda values: values["far_end"] - far_end(2000), 2e-6)
    bench.race(baseline, ours)
    bench.faster("ladder, 2000 nodes", ours, baseline, 2)


def run_interception(bench: Bench) -> None:
    bdf, adams = (interception(program("interception_cvode", 1000, method)) for method in ("bdf", "adams"))
    cvode, rk = (interception(program("interception_runs", INTERCEPTION, 1000, s)) for s in ("cvode", "rk"))
    bench.race(bdf, adams, cvode, rk)
    if any(abs(job.values["mean_miss"] - bdf.values["mean_miss"]) > 0.02 for job in (adams, cvode, rk)):
        bench.wrong.append("interception: the mean miss distances differ")
    bench.faster("interception, 1000 runs", cvode, bdf, 2)
    bench.faster("the same, against Adams by hand", cvode, adams)
    bench.faster("interception, 1000 runs, `rk`", rk, bdf)


def run_mm1(bench: Bench) -> None:
    ours, baseline = mm1(), mm1_baseline()
    bench.race(baseline, ours)
    bench.within("M/M/1, a million customers", ours, baseline, 2.3)


def run_devstone(bench: Bench) -> None:
    ours, baseline = devstone(), mm1_baseline()
    bench.race(baseline, ours)
    bench.within("DEVStone HI 200 × 200, against the M/M/1 loop", ours, baseline, 5)


def run_hold(bench: Bench) -> None:
    """With delays of mean 1, the clock moves by 1 for each `size` holds."""
    holds = 4_000_000
    for size in 100_000, 1_000_000:
        ours, baseline = (Job(program(name, size, holds), lambda values: values["clock"] * size / holds - 1, 0.01)
                          for name in ("event_lists", "hold_heap"))
        bench.race(baseline, ours, timing="ns_per_hold")
        ours.seconds *= 1e-9
        baseline.seconds *= 1e-9
        bench.faster(f"Hold, {size} events, each hold", ours, baseline, 2)


# ---- Tables of their own ----

def run_scaling(bench: Bench) -> None:
    table("workload", "time", "at ten times the size", "ratio", "target", "peak memory", "at ten times", "a cell")
    lines = [("switching, 10000 cells", switching(10000, 20, "cvode"), switching(100000, 20, "cvode"), 15, 12),
             ("switching, 10000 cells, `rk`", switching(10000, 20, "rk"), switching(100000, 20, "rk"), 15, 4),
             ("ladder, 2000 nodes", ladder(2000), ladder(20000), 15, 0),
             ("M/M/1, a million customers", mm1(), mm1(11111111), 0, 0),
             ("DEVStone, depth 200", devstone(), devstone(2000), 0, 0)]
    for name, small, large, most_ratio, most_kb in lines:
        bench.race(small, large)
        ratio, cell_kb = large.seconds / small.seconds, large.bytes / 100000 / 1000
        row(name, duration(small.seconds), duration(large.seconds), f"{ratio:.3g}×",
            bench.verdict(ratio <= most_ratio, f"≤ {most_ratio}×") if most_ratio else "",
            f"{small.bytes / 1e6:.1f} MB", f"{large.bytes / 1e6:.1f} MB",
            f"{cell_kb:.1f} KB; " + bench.verdict(cell_kb <= most_kb, f"≤ {most_kb} KB") if most_kb else "")


def run_language(bench: Bench) -> None:
    table("workload", "model file", "in C", "ratio", "target", "error")
    lines: list[tuple[str, Callable[[bool], Job]]] = [
        ("switching, 1 cell", lambda in_c: switching(1, 20000, "cvode", in_c)),
        ("switching, 1 cell, `rk`", lambda in_c: switching(1, 20000, "rk", in_c)),
        ("switching, 1000 cells, `rk`", lambda in_c: switching(1000, 20, "rk", in_c)),
        ("ladder, 2000 nodes", lambda in_c: ladder(2000, in_c)),
        ("M/M/1", lambda in_c: mm1(in_c=in_c))]
    for name, make in lines:
        from_file, from_c = make(False), make(True)
        bench.race(from_file, from_c)
        bench.within(name, from_file, from_c, 1.5)


def run_tick(bench: Bench) -> None:
    """The capacitor rises from 1 V to 4 V in a second, and decays back in ln 4."""
    table("mode", "a tick and a read", "target", "error of the mean voltage")
    ticks, mean = 5_000_000, (2.5 + 3) / (1 + math.log(4))
    for mode in "independent", "dependent":
        job = Job(program("tick", ROOT / "examples/capacitor.hdevs", ticks, mode),
                  lambda values: values["mean_voltage"] - mean, 2e-3)
        bench.race(job)
        row(mode, duration(job.seconds / ticks), bench.verdict(job.seconds / ticks < 1e-6, "< 1000 ns"),
            f"{job.error:.1e}")


def run_accuracy(bench: Bench) -> None:
    """An error counts as wrong if it is out of all proportion to the tolerance."""
    tolerances = 1e-4, 1e-6, 1e-9
    table("workload", "solver", *(f"rtol 1e{round(math.log10(rtol))}" for rtol in tolerances))
    everywhere = "cvode", "adams", "bdf", "rk"
    last = 14426 * math.log(4)
    lines: list[tuple[str, Sequence[str], str, Callable[[Values], float], float]] = [
        ("switching", everywhere, "switching", lambda values: values["cell[1].control.last"]
         / (values["cell[1].control.switches"] * last / 14426) - 1, 10),
        ("orbit", everywhere, "orbit", lambda values: 2 * values["energy"] + 1, 1e4),
        ("ladder", ("cvode", "bdf"), "ladder", lambda values: values["line.far"] - far_end(2000), 10)]
    for name, solvers, file, error_of, factor in lines:
        for solver in solvers:
            jobs = [Job(model(file, "--solver", solver, "--rtol", rtol, "--atol", rtol / 100), error_of, factor * rtol)
                    for rtol in tolerances]
            bench.race(*jobs)
            row(name, f"`{solver}`", *(f"{job.error:.1e} in {duration(job.seconds)}" for job in jobs))


def run_study(bench: Bench) -> None:
    done = subprocess.run([sys.executable, "-B", str(ROOT / "bench/study.py")], stdout=subprocess.PIPE, text=True)
    print(done.stdout, end="")
    bench.missed += done.stdout.count("**missed**")
    if done.returncode:
        bench.wrong.append("study.py")


def run_event_lists(bench: Bench) -> None:
    if subprocess.run(program("event_lists")).returncode:
        bench.wrong.append("event_lists")


AGAINST_BASELINES = {"switching": run_switching, "ladder": run_ladder, "interception": run_interception,
                     "mm1": run_mm1, "devstone": run_devstone, "hold": run_hold}
TABLES = {"scaling": run_scaling, "language": run_language, "tick": run_tick, "accuracy": run_accuracy,
          "study": run_study, "event-lists": run_event_lists}


def main() -> int:
    known = [*AGAINST_BASELINES, *TABLES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}; default: all")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each command; the best counts (default: 3)")
    parser.add_argument("--cpu", action="store_true", help="take processor time, for a busy machine")
    parser.add_argument("--strict", action="store_true", help="fail if a target is missed")
    args = parser.parse_args()
    for name in set(args.names) - set(known):
        parser.error(f"no benchmark is named {name}; there are {', '.join(known)}")
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")
    chosen = args.names or known
    bench = Bench("cpu" if args.cpu else "wall", args.repeats)

    lines = [run for name, run in AGAINST_BASELINES.items() if name in chosen]
    if lines:
        print("\n## baselines\n")
        table("workload", "hdevs", "baseline", "ratio", "target", "error")
    for run in lines:
        run(bench)
    for name, run in TABLES.items():
        if name in chosen:
            print(f"\n## {name}\n", flush=True)
            run(bench)
    print(f"\n{len(bench.wrong)} wrong answers, {bench.missed} targets missed", *bench.wrong, sep="\n")
    return 1 if bench.wrong or (args.strict and bench.missed) else 0


if __name__ == "__main__":
    sys.exit(main())

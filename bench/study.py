#!/usr/bin/env python3
"""Studies: the gain from a second thread, the cost of a trivial run, and what a batch costs rank 0.

The exit code is 1 if an answer is wrong.
"""
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from run import BUILD, HDEVS, ROOT, parse, program, row, table

REPEATS = 3
TRIVIAL = """discrete Trivial { param shift = 0; var x = 0; after 1 { x = shift + uniform(0, 1) } }
experiment Trivial { until = 2 }"""
MPIRUN = ["mpirun", "-n", "2"]
ON_THIS_MACHINE = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "OMPI_MCA_pml": "ob1",
                   "OMPI_MCA_oob_tcp_if_include": "lo", "OMPI_MCA_btl_tcp_if_include": "lo",
                   "OMPI_MCA_rmaps_base_oversubscribe": "1"}


def output_of(command: list[str], transport: str = "vader") -> str:
    environment = os.environ | ON_THIS_MACHINE | {"OMPI_MCA_btl": f"self,{transport}"}
    return subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout


def race(*commands: list[str]) -> list[dict[str, Any]]:
    """For each command, the summary, time and memory of its fastest turn."""
    turns: list[list[dict[str, Any]]] = [[] for _ in commands]
    for _ in range(REPEATS):
        for command, results in zip(commands, turns):
            summary, _, cost = output_of(program("measure", *command)).partition("\n")
            results.append({"summary": json.loads(summary), **parse(cost)})
    return [min(results, key=lambda result: float(result["wall"])) for results in turns]


def study(model: Path, *flags: object) -> list[str]:
    return [HDEVS, "study", str(model), "--json", *map(str, flags)]


def check(condition: bool, what: str) -> None:
    if not condition:
        sys.exit(f"wrong: {what}")


def verdict(met: bool, target: str) -> str:
    return target if met else f"{target}: **missed**"


def measure_scaling(with_mpi: bool) -> None:
    command = study(ROOT / "examples/interception_study.hdevs", "--runs", 200, "--vary", "gain=3,4,5",
                    "--vary", "manoeuvre=0:9:1")
    one, two, *ranks = race([*command, "--jobs", "1"], [*command, "--jobs", "2"], *[MPIRUN + command] * with_mpi)
    check(all(result["summary"] == one["summary"] for result in (two, *ranks)), "the summaries differ")
    check(one["summary"]["failed"] == 0, "some interceptions failed")
    gain = one["wall"] / two["wall"]
    row("interception, 6000 runs: two threads against one", f"{gain:.2f}× as fast", verdict(gain >= 1.8, "≥ 1.8×"))
    row("the processor time of two threads against one", f"{two['cpu'] / one['cpu']:.2f}×", "")
    for result in ranks:
        row("the same on two ranks, with the start of MPI", f"{one['wall'] / result['wall']:.2f}× as fast", "")


def measure_trivial(model: Path) -> None:
    """A million draws leave the mean a deviation of 0.0003."""
    flags = "--jobs", 1, "--vary", "shift=1", "--out", model.with_name("rows.csv")
    few, many = race(study(model, "--runs", 1, *flags), study(model, "--runs", 1e6, *flags))
    check(abs(many["summary"]["combinations"][0]["final"]["x"]["mean"] - 1.5) < 0.0012, "the mean is off")
    each = 1024 * (many["peak_kb"] - few["peak_kb"]) / 1e6
    row("a million trivial runs on one thread, with `--out`", f"{many['wall']:.2f} µs a run",
        verdict(many["wall"] < 10, "< 10 µs"))
    row("their memory", f"{each:.0f} bytes a run", verdict(each < 100, "< 100 bytes"))


def leader_microseconds(model: Path, transport: str, rows: int, batch: int) -> float:
    command = MPIRUN + program("study_leader", BUILD / "hdevs-mpi.so", model, rows, batch)
    results = [parse(output_of(command, transport)) for _ in range(REPEATS)]
    check(all(result["done"] == rows for result in results), "rank 0 lost rows")
    return 1e6 * min(result["batch_seconds"] for result in results) / batch


def measure_leader(model: Path) -> None:
    for transport, name in ("vader", "shared memory"), ("tcp", "TCP on loopback"):
        row(f"rank 0: a batch of one row, over {name}", f"{leader_microseconds(model, transport, 5000, 1):.1f} µs", "")
    row("rank 0: each row of a large batch", f"{leader_microseconds(model, 'tcp', 300000, 1000):.2f} µs", "")


def main() -> None:
    with_mpi = (BUILD / "hdevs-mpi.so").exists()
    table("study", "measured", "target")
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "trivial.hdevs"
        model.write_text(TRIVIAL)
        measure_scaling(with_mpi)
        measure_trivial(model)
        if with_mpi:
            measure_leader(model)


if __name__ == "__main__":
    main()

"""What the benchmarks share: running a program on one of inputs/, and reading its log."""
import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parent.parent
ATOMS = {"water": 2703, "salt": 5120, "litfsi": 15803}


class Failure(Exception):
    pass


@dataclass
class Run:
    output: str
    seconds: float
    peak_bytes: int  # of the largest process

    def last(self, pattern: str) -> str:
        found = re.findall(pattern, self.output, re.MULTILINE)
        if not found:
            raise Failure(f"the output has nothing like '{pattern}':\n{self.output[-1000:]}")
        return found[-1]

    def ms_per_step(self) -> float:
        return 1e3 * float(self.last(r"^Loop time of (\S+)")) / int(self.last(r"^Loop time .* for (\d+) steps"))


def execute(command: list[str], folder: Path, script: str = "") -> Run:
    """The script goes to standard input."""
    environment = {**os.environ, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    with tempfile.TemporaryFile("w+") as source, tempfile.TemporaryFile("w+", errors="replace") as screen:
        source.write(script)
        source.seek(0)
        start = time.perf_counter()
        try:
            process = subprocess.Popen(command, cwd=folder, env=environment, stdin=source, stdout=screen, stderr=screen)
        except OSError as error:
            raise Failure(f"cannot start {command[0]}: {error.strerror}")
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        screen.seek(0)
        run = Run(screen.read(), seconds, 1024 * usage.ru_maxrss)
    if process.returncode:
        raise Failure(f"{' '.join(command)} failed:\n{run.output[-1000:]}")
    return run


def launcher(ranks: int) -> list[str]:
    """Nothing for 0 ranks."""
    crowded = ["--oversubscribe"] if ranks > count_cores() else []
    return ["mpirun", *crowded, "-np", str(ranks)] if ranks else []


def deck(case: str, copies: int, ending: str, name: str = "in.lmp") -> str:
    """A script of inputs/, replicated along each axis, with `ending` in place of its run."""
    text = (ROOT / "inputs" / case / name).read_text()
    return f"variable n index {copies}\n" + text.replace("run ${steps}", ending)


def run_deck(command: list[str], case: str, script: str) -> Run:
    return execute([*command, "-log", "none"], ROOT / "inputs" / case, script)


def spy(irbe: str, delay_ms: float = 0) -> list[str]:
    """The words that preload tests/runtime/mpi_spy.c into each rank."""
    folder = Path(irbe).parent
    if not (folder / "libmpi_spy.so").exists():
        raise Failure(f"{folder} has no libmpi_spy.so. Build it with tools/test")
    return ["env", f"LD_PRELOAD={folder / 'libmpi_spy.so'}", f"MPI_SPY_DELAY={1e3 * delay_ms}"]


def count_calls(irbe: str, ranks: int, case: str, copies: int, flags: list[str], change: str = "") -> dict[str, float]:
    """What a rank asks of MPI in a step, on average. The difference of two runs leaves out the set-up."""
    steps, counts = 200, dict.fromkeys(["nonblocking", "blocking", "messages", "bytes"], 0.0)
    for length, sign in (steps, -1), (2 * steps, 1):
        run = run_deck([*launcher(ranks), *spy(irbe), irbe, "-threads", "1", *flags], case,
                       deck(case, copies, f"{change}run {length}"))
        for name in counts:
            counts[name] += sign * sum(map(int, re.findall(rf"mpi_spy .* {name} (\d+)", run.output))) / ranks / steps
    return counts | {"ghosts": float(run.last(r"^Nghost: (\S+)"))}


def list_cores() -> list[int]:
    """One CPU of each core that this process may use."""
    cores: dict[str, int] = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        cores.setdefault(siblings.read_text() if siblings.exists() else str(cpu), cpu)
    return list(cores.values())


def count_cores() -> int:
    return len(list_cores())


def cpu_facts(key: str) -> str:
    found = re.search(rf"^{key}\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return found[1] if found else "unknown"


def spread(values: list[float]) -> str:
    """The median, and the range if there is one."""
    return figure(median(values)) + (f" ({figure(min(values))} to {figure(max(values))})" if len(values) > 1 else "")


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:#.3g}".rstrip(".")


def table(titles: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [titles, ["---"] * len(titles), *rows])


def make_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--irbe", type=needed_program, default=str(ROOT / "build" / "irbe"),
                        help="the program (default: build/irbe)")
    return parser


def find_program(name: str) -> str | None:
    path = shutil.which(name)
    return path and os.path.abspath(path)


def needed_program(name: str) -> str:
    return find_program(name) or sys.exit(f"ERROR: cannot find {name}. Build it with tools/run, or give --irbe")

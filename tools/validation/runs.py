"""Runs of the systems in inputs/, one to a core, and what they measured."""
import hashlib
import os
import pickle
import re
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from queue import SimpleQueue

import numpy as np

from measure import ROOT, Run, execute
from validation.estimates import BLOCKS, Estimate, drift, estimate, squared_displacements

THERMO = ["step", "time", "temp", "pe", "ke", "econserve", "density"]
# Every length is a multiple of this, so that all output falls on whole steps.
STEP_UNIT = 100
# Without --full, the quick methods whose small differences matter most run this many times as long.
LONGER = 3
LAGS = 10
THERMOSTAT = "fix move all nvt .*"  # the line of the water and LiTFSI scripts


def new_velocities(arguments: str) -> tuple[str, str]:
    """An edit of the water script. It follows the constraints, which count in the temperature."""
    return "fix rigid .*", rf"\g<0>\nvelocity all create {arguments}"


@dataclass(frozen=True)
class Job:
    case: str
    warm_steps: int
    steps: int
    flags: str = ""
    script: str = "in.lmp"
    edits: tuple[tuple[str, str], ...] = ()  # a pattern for whole lines of the script, and what replaces them
    rdf: str = ""  # the arguments of compute rdf
    tracers: tuple[int, ...] = ()  # the atom types whose mean-square displacements are wanted
    longest_lag: int = 0  # in steps
    velocities: bool = False
    lammps: bool = False

    def interval(self, most_samples: int, least: int) -> int:
        """The shortest that divides a block of the run."""
        block = self.steps // BLOCKS
        return next((every for every in range(max(least, self.steps // most_samples), block) if block % every == 0),
                    block)

    def text(self) -> str:
        folder = ROOT / "inputs" / self.case
        text = (folder / self.script).read_text().replace("include model.lmp", (folder / "model.lmp").read_text())
        for pattern, replacement in self.edits:
            text, count = re.subn(f"^{pattern}$", replacement, text, flags=re.MULTILINE)
            assert count, f"{folder / self.script} has no line like {pattern}"
        lines = [text[:text.index("thermo_style")], f"thermo_style custom {' '.join(THERMO)}",
                 "thermo_modify format float %.12g", f"run {self.warm_steps}", "reset_timestep 0",
                 f"thermo {self.interval(2000, 50)}", "fix heat all ave/time 10 1 10 c_thermo_temp file temperature"]
        every = self.interval(1000, 20)
        if self.rdf:
            block = self.steps // BLOCKS
            lines += [f"compute rdf all rdf {self.rdf}",
                      f"fix rdf all ave/time {every} {block // every} {block} c_rdf[*] mode vector file rdf"]
        if self.tracers:
            lines += [f"group tracers type {' '.join(map(str, self.tracers))}",
                      f"dump tracers tracers custom {self.longest_lag // LAGS} tracers type xu yu zu",
                      "dump_modify tracers sort id"]
        if self.velocities:
            # Frames come in pairs of consecutive steps, whose displacement is the velocity of the half step.
            lines += [f"variable paired equal step+1+(step%{every}>0)*({every}-2)",
                      "dump velocities all custom 1 velocities mol mass vx vy vz xu yu zu",
                      "dump_modify velocities every v_paired first yes sort id format float %.9g"]
        return "\n".join([*lines, f"run {self.steps}\n"])


@dataclass
class Result:
    run: Run
    thermo: dict[str, np.ndarray]
    temperature: np.ndarray  # every 10 steps
    curves: dict[str, np.ndarray] = field(default_factory=dict)

    def is_reduced(self) -> bool:
        return "T/tau" in self.run.output

    def times(self) -> np.ndarray:
        """In ps, or in tau."""
        return (self.thermo["time"] - self.thermo["time"][0]) * (1 if self.is_reduced() else 1e-3)

    def heating(self) -> Estimate:
        """The drift of econserve, as a rate of temperature."""
        return drift(self.times(), self.thermo["econserve"]).times(self.thermo["temp"][0] / self.thermo["ke"][0])

    def meter(self) -> float:
        return float(self.run.last(r"^Sampling noise: heating (\S+)"))

    def method(self) -> str:
        return self.run.last(r"^Method: ([^,\n]*)")

    def atoms(self) -> int:
        return int(self.run.last(r"^Loop time .* with (\d+) atoms"))

    def cost(self) -> float:
        """Milliseconds of CPU time for a step, which other work on the machine hardly changes."""
        return self.run.ms_per_step() * float(self.run.last(r"^\s*(\S+)% CPU use")) / 100

    def mean(self, keyword: str) -> Estimate:
        return estimate(self.thermo[keyword])


def read_thermo(output: str) -> dict[str, np.ndarray]:
    text = re.findall(r"^\s*Step .*?\n(.*?)^Loop time", output, re.MULTILINE | re.DOTALL)[-1]
    rows = [line.split() for line in text.splitlines() if re.match(r"\s*\d+ ", line)]
    return dict(zip(THERMO, np.array(rows, dtype=float).T))


def read_dump(path: Path) -> np.ndarray:
    """[frame, atom, column]"""
    frames = [frame.split("\n", 9) for frame in path.read_text().split("ITEM: TIMESTEP")[1:]]
    return np.array([np.array(lines[9].split(), dtype=float).reshape(int(lines[3]), -1) for lines in frames])


def read_rdf(path: Path) -> np.ndarray:
    """[block, bin, column], with r and then each g(r)."""
    rows = [line.split() for line in path.read_text().splitlines() if not line.startswith("#")]
    table = np.array([row[1:2] + row[2::2] for row in rows if len(row) > 2], dtype=float)
    return table.reshape(-1, int(rows[0][1]), table.shape[1])[-BLOCKS:]


def split_kinetic_energy(frames: np.ndarray) -> np.ndarray:
    """[frame, 2]: the sums of m v^2 over the molecules' centres, and about those centres."""
    sums = []
    for frame in frames:
        molecule, mass, velocity = np.unique(frame[:, 0], return_inverse=True)[1], frame[:, 1], frame[:, 2:].T
        centres = sum((np.bincount(molecule, mass * v) ** 2 / np.bincount(molecule, mass)).sum() for v in velocity)
        sums.append([centres, (mass * velocity ** 2).sum() - centres])
    return np.array(sums)


def kinetic_energies(frames: np.ndarray, timestep: float) -> np.ndarray:
    """[pair of frames, 4]: split_kinetic_energy for the velocities of the step, and for those of the half step."""
    first, second = frames[:-1:2], frames[1::2]
    half_step = np.dstack([first[:, :, :2], (second[:, :, 5:] - first[:, :, 5:]) / timestep])
    return np.hstack([split_kinetic_energy(first[:, :, :5]), split_kinetic_energy(half_step)])


def measure(job: Job, command: list[str]) -> Result:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for data in (ROOT / "inputs" / job.case).glob("*.data"):
            (folder / data.name).symlink_to(data)
        run = execute([*command, "-log", "none"], folder, job.text())
        result = Result(run, read_thermo(run.output), np.loadtxt(folder / "temperature")[:, 1])
        if job.rdf:
            result.curves["rdf"] = read_rdf(folder / "rdf")
        if job.tracers:
            frames = read_dump(folder / "tracers")
            result.curves["msd"] = np.array([squared_displacements(frames[:, frames[0, :, 0] == kind, 1:], LAGS)
                                             for kind in job.tracers])
            result.curves["lag"] = np.arange(LAGS + 1) * result.times()[-1] / job.steps * (job.longest_lag // LAGS)
        if job.velocities:
            timestep = (result.thermo["time"][-1] - result.thermo["time"][0]) / job.steps
            result.curves["kinetic"] = kinetic_energies(read_dump(folder / "velocities"), timestep)
    return result


class Runner:
    def __init__(self, irbe: str, lammps: str | None, folder: Path, full: bool, scale: float, jobs: int) -> None:
        self.irbe, self.lammps, self.folder, self.full, self.scale, self.jobs = irbe, lammps, folder, full, scale, jobs
        (folder / "runs").mkdir(parents=True, exist_ok=True)
        self.cpus: SimpleQueue[int] = SimpleQueue()
        allowed = sorted(os.sched_getaffinity(0))
        for slot in range(jobs):
            self.cpus.put(allowed[slot % len(allowed)])

    def length(self, quick: int, full: int) -> int:
        return STEP_UNIT * max(1, round(self.scale * (full if self.full else quick) / STEP_UNIT))

    def lengthen(self, job: Job) -> Job:
        return job if self.full else replace(job, steps=LONGER * job.steps)

    def run(self, jobs: dict[str, Job]) -> dict[str, Result]:
        with ThreadPoolExecutor(self.jobs) as pool:
            return dict(zip(jobs, pool.map(self.fetch, jobs.keys(), jobs.values())))

    def fetch(self, label: str, job: Job) -> Result:
        command = [str(self.lammps), "-sf", "opt"] if job.lammps else [self.irbe, "-threads", "1", *job.flags.split()]
        key = hashlib.sha256(Path(command[0]).read_bytes() + repr((command[1:], job.text())).encode()).hexdigest()
        path = self.folder / "runs" / f"{job.case}-{key[:16]}.pickle"
        if path.exists():
            return pickle.loads(path.read_bytes())
        cpu = self.cpus.get()
        try:
            print(f"running {job.case}, {label}: {job.warm_steps + job.steps:,} steps", file=sys.stderr, flush=True)
            pinned = ["taskset", "-c", str(cpu)] if self.jobs > 1 and shutil.which("taskset") else []
            result = measure(job, pinned + command)
        finally:
            self.cpus.put(cpu)
        path.with_suffix(".log").write_text(f"{job.text()}\n{result.run.output}")
        path.with_suffix(".part").write_bytes(pickle.dumps(result))
        path.with_suffix(".part").replace(path)
        return result


def lengths(jobs: dict[str, Job]) -> str:
    first = next(iter(jobs.values()))
    others = {label: job for label, job in jobs.items() if job.steps != first.steps}
    exception = f" ({next(iter(others.values())).steps:,} for {', '.join(others)})" if others else ""
    return f"{first.steps:,} steps{exception} after {first.warm_steps:,} of equilibration"

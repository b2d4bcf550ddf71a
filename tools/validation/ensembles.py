"""Whether sampled forces leave water in the right ensemble."""
import math
from dataclasses import replace

import numpy as np

from measure import table
from validation.estimates import deviation, estimate
from validation.plots import panels
from validation.runs import THERMOSTAT, Job, Result, Runner, lengths
from validation.structure import each_method, water_job

TARGET = 298
MOLECULES = 901
DEGREES = 6 * MOLECULES - 3
CANONICAL_WIDTH = TARGET * math.sqrt(2 / DEGREES)  # the temperature's standard deviation
KELVIN = 1e7 / 8.314462618  # of m v^2 = 1 g/mol A^2/fs^2, in one degree of freedom


def temperature_table(results: dict[str, Result]) -> str:
    """Of water's translation and rotation. Verlet's velocities at whole steps are too low for fast motions."""
    rows = []
    for label, result in results.items():
        temperatures = result.curves["kinetic"] * KELVIN / np.tile([3 * MOLECULES - 3, 3 * MOLECULES], 2)
        for velocities, (moving, turning) in zip(("whole steps", "half steps"), temperatures.T.reshape(2, 2, -1)):
            rows.append([label, velocities, str(estimate(moving)), str(estimate(turning)),
                         f"{estimate(turning - moving).times(100 / TARGET)}%"])
    return table(["method", "velocities of", "translation, K", "rotation, K", "difference"], rows)


def equipartition(runner: Runner) -> str:
    """Water's translational and rotational temperatures"""
    jobs = each_method(runner, water_job(runner))
    return f"{lengths(jobs)}.\n\n" + temperature_table(runner.run(jobs))


def kinetic(runner: Runner) -> str:
    """The distribution of water's kinetic energy"""
    chained = each_method(runner, water_job(runner))["auto"]
    plain = replace(chained, rdf="", tracers=(), velocities=False, steps=water_job(runner).steps)
    baths = {"Langevin": "langevin 298 298 100 7 zero yes", "csvr": "temp/csvr 298 298 100 7"}
    jobs = {"Nosé–Hoover": chained} | {
        name: replace(plain, edits=((THERMOSTAT, f"fix move all nve\nfix bath all {bath}"),))
        for name, bath in baths.items()}
    results = runner.run(jobs)
    with panels(runner.folder / "kinetic.png", ("temperature, K", "probability density, 1/K")) as (panel,):
        grid = TARGET + CANONICAL_WIDTH * np.linspace(-4, 4, 101)
        shape, reduced = DEGREES / 2, grid * DEGREES / (2 * TARGET)
        panel.plot(grid, np.exp(shape * np.log(reduced) - reduced - math.lgamma(shape)) / grid, "k", label="canonical")
        for name, result in results.items():
            panel.hist(result.temperature, grid[::5], density=True, histtype="step", label=name)
    rows = [[name, str(estimate(result.temperature)), str(deviation(result.temperature).times(1 / CANONICAL_WIDTH))]
            for name, result in results.items()]
    return (f"`-method auto`, {lengths(jobs)}.\n\n"
            + table(["thermostat", "mean temperature, K", "deviation, over the canonical one"], rows)
            + "\n![The distribution of the temperature](kinetic.png)\n")


def density(runner: Runner) -> str:
    """Water's density at 298 K and 1 atm"""
    edits = (("(pair_style .*) 12.0", r"\1 9.0\npair_modify tail yes"),
             (THERMOSTAT, "fix move all npt temp 298 298 100 iso 1 1 500"))
    job = Job("water", runner.length(100, 25_000), runner.length(3000, 500_000), edits=edits)
    jobs = {"LAMMPS": replace(job, lammps=True)} if runner.lammps else {"exact": replace(job, flags="-method exact")}
    jobs |= {method: replace(runner.lengthen(job), flags=f"-method {method}") for method in ("irbe", "auto")}
    results = runner.run(jobs)
    name, reference = next(iter(results.items()))
    rows = [[label, str(result.mean("density")),
             "" if result is reference else result.mean("density").against(reference.mean("density"))]
            for label, result in results.items()]
    return (f"A 9 Å cutoff with tail corrections, {lengths(jobs)}.{'' if runner.lammps else ' LAMMPS was not found.'}"
            "\n\n" + table(["run", "density, g/cm³", f"against {name}"], rows))

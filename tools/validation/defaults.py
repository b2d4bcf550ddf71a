"""Whether the default settings give the structure and the dynamics of exact forces."""
from dataclasses import dataclass, replace

import numpy as np

from measure import figure, table
from validation.ensembles import temperature_table
from validation.estimates import Estimate, block_means, estimate
from validation.plots import band, panels
from validation.runs import Job, Result, Runner
from validation.structure import (LITFSI, SALT, WATER, Labels, atom_energies, diffusion, first_peak, litfsi_job,
                                  salt_job, water_job)

METHODS = ("exact", "auto")
TOLERANCE = 1  # per cent


@dataclass(frozen=True)
class System:
    job: Job
    labels: Labels
    tracers: tuple[str, ...]


def systems(runner: Runner) -> dict[str, System]:
    def system(job: Job, labels: Labels, tracers: dict[int, str], steps: int, diffusive_lag: int) -> System:
        steps = runner.length(steps, 250 * steps)
        job = replace(job, warm_steps=steps // 20, steps=steps, tracers=tuple(tracers),
                      longest_lag=min(steps // 10, diffusive_lag))
        return System(job, labels, tuple(tracers.values()))

    # A salt's contact pairs come and go slowly, so its peak needs the longest runs.
    ions = {1: "cations", 2: "anions"}
    return {"2:1 salt": system(salt_job(runner, 2), SALT, ions, 16_000, 4000),
            "water": system(water_job(runner), WATER, {1: "oxygen"}, 4000, 2000),
            "1:1 salt": system(salt_job(runner, 1), SALT, ions, 8000, 4000),
            "LiTFSI": system(litfsi_job(runner), LITFSI, {3: "Li⁺", 4: "TFSI⁻", 1: "water"}, 1000, 4000)}


def default_runs(runner: Runner, names: list[str]) -> dict[str, dict[str, Result]]:
    """By system, then by method."""
    chosen = systems(runner)
    results = runner.run({f"{name}, {method}": replace(chosen[name].job, flags=f"-method {method}")
                          for name in names for method in METHODS})
    return {name: {method: results[f"{name}, {method}"] for method in METHODS} for name in names}


def verdict(change: Estimate, errors_allowed: int) -> str:
    if abs(change.mean) + 2 * change.error < TOLERANCE:
        return f"within {TOLERANCE}%"
    if abs(change.mean) < errors_allowed * change.error:
        return f"within {errors_allowed} standard errors"
    if abs(change.mean) - 2 * change.error > TOLERANCE:
        return "**differs**"
    return f"{'under' if abs(change.mean) < TOLERANCE else '**over**'} {TOLERANCE}%, not resolved"


def compare(system: System, exact: Result, auto: Result) -> list[list[str]]:
    def row(quantity: str, wanted: np.ndarray, found: np.ndarray, errors_allowed: int = 0) -> list[str]:
        # Runs that share their Langevin kicks are not independent, so the error is that of the blocks' differences.
        change = estimate(found - wanted).times(100 / abs(wanted.mean()))
        return [quantity, str(estimate(wanted)), str(estimate(found)), f"{change}%", verdict(change, errors_allowed)]

    labels = system.labels
    return [row(f"energy per atom, {labels.energy}", block_means(atom_energies(exact)),
                block_means(atom_energies(auto))),
            row(f"first peak, {labels.pair}", first_peak(exact, exact), first_peak(auto, exact)),
            *(row(f"D of {name}, {labels.diffusion}", labels.diffusion_factor * diffusion(exact, tracer),
                  labels.diffusion_factor * diffusion(auto, tracer), 2) for tracer, name in enumerate(system.tracers))]


def plot(runner: Runner, chosen: dict[str, System], runs: dict[str, dict[str, Result]]) -> None:
    titles = [(f"time, {system.labels.time}", f"{name}: MSD of {system.tracers[0]}, {system.labels.length}²")
              for name, system in chosen.items()]
    with panels(runner.folder / "default.png", *titles) as axes:
        for panel, results in zip(axes, runs.values()):
            for method, result in results.items():
                band(panel, result.curves["lag"], result.curves["msd"][0], method)


def default(runner: Runner) -> str:
    """The default settings against exact forces, on every system"""
    chosen = systems(runner)
    runs, settings, changes = default_runs(runner, list(chosen)), [], []
    plot(runner, chosen, runs)
    for name, system in chosen.items():
        exact, auto = runs[name].values()
        lag, time, heating = auto.curves["lag"], system.labels.time, system.labels.heating
        settings.append([name, f"{auto.times()[-1]:,.5g} {time}", f"{lag[-1] / 2:.3g} to {lag[-1]:.3g} {time}",
                         auto.method(), f"{figure(auto.meter())} {heating}", str(auto.heating()), str(exact.heating())])
        changes += [[name, *row] for row in compare(system, exact, auto)]
    return (table(["system", "each run", "lags for D", "`auto` chose", "meter", "drift", "drift of `exact`"], settings)
            + "\n" + table(["system", "quantity", "exact", "auto", "difference", "verdict"], changes)
            + "\n" + temperature_table(runs["water"]) + "\n![Mean-square displacements](default.png)\n")

"""The paper's figures: structure, diffusion and energy of its systems under each method."""
from dataclasses import dataclass, replace

import numpy as np

from measure import figure, table
from validation.estimates import Estimate, block_means, deviation, estimate
from validation.plots import COLOURS, band, panels
from validation.runs import Job, Result, Runner, lengths

METHODS = {"exact": "in.lmp", "rbe": "in.paper", "irbe": "in.paper", "paper": "in.paper", "auto": "in.lmp"}
LONGEST_LAG = 5000  # steps


@dataclass(frozen=True)
class Labels:
    pair: str
    tracer: str
    length: str = "Å"
    time: str = "ps"
    energy: str = "kcal/mol"
    heating: str = "K/ps"
    diffusion: str = "10⁻⁵ cm²/s"
    diffusion_factor: float = 10


SALT = Labels("+−", "cations", "σ", "τ", "kT", "T/τ", "σ²/τ", 1)
WATER = Labels("O–O", "oxygen")
LITFSI = Labels("water O–O", "Li⁺")


def each_method(runner: Runner, job: Job) -> dict[str, Job]:
    job = replace(job, longest_lag=min(job.steps // 10, LONGEST_LAG))
    return {method: replace(runner.lengthen(job) if script == "in.lmp" else job, flags=f"-method {method}",
                            script=script) for method, script in METHODS.items()}


def salt_job(runner: Runner, valence: int) -> Job:
    return Job("salt", runner.length(100, 500_000), runner.length(1000, 600_000), rdf="60 1 2 cutoff 6", tracers=(1,),
               edits=(("variable z index 1", f"variable z index {valence}"),))


def water_job(runner: Runner) -> Job:
    return Job("water", runner.length(100, 500_000), runner.length(2000, 600_000), rdf="160 1 1 cutoff 8",
               tracers=(1,), velocities=True)


def litfsi_job(runner: Runner) -> Job:
    return Job("litfsi", runner.length(100, 250_000), runner.length(200, 250_000), rdf="120 1 1 cutoff 6",
               tracers=(3,))


def first_peak(result: Result, reference: Result) -> np.ndarray:
    """For each block: g(r) over the three bins round the reference's highest."""
    top = int(reference.curves["rdf"][:, :, 1].mean(axis=0).argmax())
    return result.curves["rdf"][:, top - 1:top + 2, 1].mean(axis=1)


def peak_position(result: Result) -> Estimate:
    """The centroid of what lies above 70% of the peak's height, which is steadier than the highest bin."""
    r, g = result.curves["rdf"][0, :, 0], result.curves["rdf"][:, :, 1]
    cap = np.maximum(g - 0.7 * g.max(axis=1, keepdims=True), 0)
    return estimate(cap @ r / cap.sum(axis=1))


def diffusion(result: Result, tracer: int = 0) -> np.ndarray:
    """For each block: a sixth of the slope of the mean-square displacement, over the second half of the lags."""
    lag, msd = result.curves["lag"], result.curves["msd"][tracer]
    half = (len(lag) - 1) // 2
    return (msd[:, -1] - msd[:, half]) / (6 * (lag[-1] - lag[half]))


def atom_energies(result: Result) -> np.ndarray:
    return result.thermo["pe"] / (1 if result.is_reduced() else result.atoms())


def plot(runner: Runner, name: str, results: dict[str, Result], labels: Labels) -> None:
    with panels(runner.folder / f"{name}.png", (f"r, {labels.length}", f"g(r), {labels.pair}"),
                (f"time, {labels.time}", f"MSD of {labels.tracer}, {labels.length}²"),
                (f"time, {labels.time}", f"potential energy per atom, {labels.energy}")) as (rdf, msd, energy):
        for label, result in results.items():
            band(rdf, result.curves["rdf"][0, :, 0], result.curves["rdf"][:, :, 1], label)
            band(msd, result.curves["lag"], result.curves["msd"][0], label)
            times, energies = block_means(result.times()), atom_energies(result)
            spreads = [block.std() for block in np.array_split(energies, len(times))]
            energy.errorbar(times, block_means(energies), spreads, color=COLOURS.get(label), linewidth=1, capsize=2)


def compare(runner: Runner, name: str, jobs: dict[str, Job], labels: Labels) -> str:
    results = runner.run(jobs)
    plot(runner, name, results, labels)
    exact, values, changes = results["exact"], [], []
    for label, result in results.items():
        found, wanted = ([estimate(atom_energies(one)), estimate(first_peak(one, exact)),
                          estimate(diffusion(one)).times(labels.diffusion_factor)] for one in (result, exact))
        values.append([f"auto: {result.method()}" if label == "auto" else label, str(estimate(result.temperature)),
                       str(found[0]), figure(deviation(atom_energies(result)).mean), str(found[1]),
                       str(peak_position(result)), str(found[2])])
        differences = ["" if result is exact else a.against(b) for a, b in zip(found, wanted)]
        changes.append([label, *differences, figure(result.meter()), str(result.heating())])
    lag = exact.curves["lag"]
    return (f"{lengths(jobs)}. The peak is that of g(r), {labels.pair}. D is that of {labels.tracer}, from "
            f"lags of {lag[(len(lag) - 1) // 2]:.3g} to {lag[-1]:.3g} {labels.time}.\n\n"
            + table(["method", "temperature", f"energy per atom, {labels.energy}", "its deviation", "first peak",
                     f"at, {labels.length}", f"D, {labels.diffusion}"], values) + "\n"
            + table(["against exact", "energy", "first peak", "D", f"meter, {labels.heating}",
                     f"drift, {labels.heating}"], changes) + f"\n![RDF, MSD and energy]({name}.png)\n")


def salt(runner: Runner, valence: int) -> str:
    return compare(runner, f"salt{valence}", each_method(runner, salt_job(runner, valence)), SALT)


def salt1(runner: Runner) -> str:
    """The 1:1 electrolyte"""
    return salt(runner, 1)


def salt2(runner: Runner) -> str:
    """The 2:1 electrolyte"""
    return salt(runner, 2)


def water(runner: Runner) -> str:
    """SPC/E water"""
    return compare(runner, "water", each_method(runner, water_job(runner)), WATER)


def litfsi(runner: Runner) -> str:
    """LiTFSI in water"""
    return compare(runner, "litfsi", each_method(runner, litfsi_job(runner)), LITFSI)


def contrast(runner: Runner) -> str:
    """LiTFSI: a plain 8 Å cutoff against an 8 Å core with a sampled shell"""
    jobs = each_method(runner, litfsi_job(runner))
    cut = replace(jobs["rbe"], edits=(("(pair_style .*) 12.0", r"\1 8.0"), ("pair_modify rbl .*", "")))
    return compare(runner, "contrast", {"exact": jobs["exact"], "irbe": jobs["irbe"], "paper": jobs["paper"],
                                        "8 Å cutoff": cut}, LITFSI)

"""Water's diffusion from independent runs. One run leaves an error as large as the tolerance."""
import numpy as np

from measure import table
from validation.defaults import METHODS, verdict
from validation.ensembles import CANONICAL_WIDTH, TARGET
from validation.estimates import Estimate, block_means, standard_error
from validation.runs import Job, Result, Runner, lengths, new_velocities
from validation.structure import WATER, diffusion

REPLICAS = 8


def replica(runner: Runner, method: str, seed: int) -> Job:
    steps = runner.length(3000, 600_000)
    return Job("water", steps // 20, steps, flags=f"-method {method} -seed {seed}", tracers=(1,),
               longest_lag=min(steps // 10, 2000),
               edits=(new_velocities(f"{TARGET} {seed} dist gaussian"),))


def pool(blocks: list[np.ndarray]) -> Estimate:
    """From each run's own blocks, so that no block spans two runs."""
    joined = np.concatenate(blocks)
    return Estimate(float(joined.mean()), float(standard_error(joined)))


def pooled_diffusion(results: list[Result]) -> Estimate:
    return pool([diffusion(result) for result in results]).times(WATER.diffusion_factor)


def pooled_width(results: list[Result]) -> Estimate:
    """The standard deviation of the temperature, over the canonical one."""
    variance = pool([block_means((result.temperature - result.temperature.mean()) ** 2) for result in results])
    return variance.square_root().times(1 / CANONICAL_WIDTH)


def replicas(runner: Runner) -> str:
    """Water's diffusion at the default settings, from independent runs"""
    seeds = {method: range(1 + place, 1 + len(METHODS) * REPLICAS, len(METHODS))
             for place, method in enumerate(METHODS)}
    jobs = {f"{method} {seed}": replica(runner, method, seed) for method in METHODS for seed in seeds[method]}
    results = runner.run(jobs)
    exact, auto = ([results[f"{method} {seed}"] for seed in seeds[method]] for method in METHODS)
    rows = []
    for quantity, pooled in ((f"D of oxygen, {WATER.diffusion}", pooled_diffusion),
                             ("deviation of the temperature, over the canonical one", pooled_width)):
        wanted, found = pooled(exact), pooled(auto)
        change = found.percent_from(wanted)
        rows.append([quantity, str(wanted), str(found), f"{change}%", verdict(change, 2)])
    return (f"{REPLICAS} runs of each method from new velocities, each of {lengths(jobs)}.\n\n"
            + table(["quantity", "exact", "auto", "difference", "verdict"], rows))

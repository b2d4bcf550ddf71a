"""What sampling costs in heat and in time, on water."""
from dataclasses import replace

from matplotlib.axes import Axes

from measure import figure, table
from validation.plots import COLOURS, panels
from validation.runs import THERMOSTAT, Job, Result, Runner, lengths, new_velocities

# The paper's Table 2: alpha, p, and the shell's batch for cores of 6 and 7 A.
TABLE_2 = [(0.10, 300, 100, 50), (0.09, 200, 150, 100), (0.08, 200, 200, 100), (0.07, 200, 300, 200),
           (0.06, 100, 400, 300), (0.05, 100, 500, 400)]
TITLES = ["meter, K/ps", "drift, K/ps", "ms a step"]
# They let the copies of a replicated box part, which brings out the noise that it hides.
NEW_VELOCITIES = new_velocities("298 1")


def base_job(runner: Runner) -> Job:
    return Job("water", runner.length(100, 5000), runner.length(100, 50_000))


def pinned(job: Job, method: str, alpha: float, modes: int, core: float, batch: int) -> Job:
    return replace(job, flags=f"-method {method}", script="in.paper", edits=(
        ("kspace_style rbe .*", f"kspace_style rbe {alpha} {modes}"),
        ("pair_modify rbl .*", f"pair_modify rbl {core} {batch}")))


def cells(result: Result) -> list[str]:
    return [figure(result.meter()), str(result.heating()), figure(result.cost())]


def draw(panel: Axes, method: str, x: list[float], results: list[Result]) -> None:
    """The meter as a line, and the drift as points."""
    panel.loglog(x, [result.meter() or None for result in results], color=COLOURS[method], label=f"{method}, meter")
    drifts = [result.heating() for result in results]
    panel.errorbar(x, [drift.mean for drift in drifts], [drift.error for drift in drifts], fmt="o", markersize=3,
                   capsize=2, color=COLOURS[method], label=f"{method}, drift")


def meter(runner: Runner) -> str:
    """The meter against the drift of the conserved energy"""
    water = Job("water", runner.length(100, 5000), runner.length(1000, 200_000))
    large = replace(water, steps=runner.length(500, 50_000))
    eightfold = (("replicate .*", "replicate 2 2 2"), NEW_VELOCITIES)
    flexible = ("fix rigid .*", "bond_coeff 1 529.581 1.012\nangle_coeff 1 37.95 113.24")  # SPC/Fw's
    changes = {"1 fs steps": (("timestep .*", "timestep 1"),), "4 fs steps": (("timestep .*", "timestep 4"),),
               "flexible, 1 fs steps": (flexible, ("timestep .*", "timestep 1")),
               "5,000 atm": ((THERMOSTAT, "fix move all npt temp 298 298 100 iso 5000 5000 1000"),),
               "Langevin": ((THERMOSTAT, "fix move all nve\nfix bath all langevin 298 298 500 7"),)}
    jobs = {"LiTFSI": replace(large, case="litfsi"), "water, 21,624 atoms": replace(large, edits=eightfold),
            "water, 21,624 atoms, `-method irbe`": replace(large, edits=eightfold, flags="-method irbe"),
            "water": water, "water, `-method irbe`": replace(water, flags="-method irbe"),
            "water, `-noise 30`": replace(water, flags="-noise 30"),
            **{f"water, {name}": replace(water, edits=edits) for name, edits in changes.items()}}
    rows = [[label, f"{jobs[label].steps:,}", figure(result.meter()), str(result.heating()),
             str(result.heating().times(1 / result.meter()))] for label, result in runner.run(jobs).items()]
    return table(["run", "steps", *TITLES[:2], "drift over meter"], rows)


def table2(runner: Runner) -> str:
    """Heating and cost for each row of the paper's Table 2"""
    jobs, rows = {"paper": base_job(runner), "irbe": runner.lengthen(base_job(runner))}, []
    for alpha, modes, *batches in TABLE_2:
        for core, batch in zip((6, 7), batches):
            results = runner.run({method: pinned(job, method, alpha, modes, core, batch)
                                  for method, job in jobs.items()})
            rows.append([f"{alpha:.2f}", str(modes), str(core), str(batch), *cells(results["paper"]),
                         *cells(results["irbe"])])
    titles = [f"{method}: {title}" for method in ("paper", "irbe") for title in TITLES]
    return f"2,703 atoms, {lengths(jobs)}.\n\n" + table(["α, Å⁻²", "p", "core, Å", "batch", *titles], rows)


def size(runner: Runner) -> str:
    """Heating against the size of the system"""
    job = Job("water", runner.length(100, 1000), runner.length(100, 5000))
    shapes = ["1 1 1", "2 1 1", "2 2 1", "2 2 2"] + (["3 3 3", "4 4 4"] if runner.full else [])
    rows = []
    with panels(runner.folder / "size.png", ("atoms", "heating, K/ps")) as (panel,):
        for method, script in (("paper", "in.paper"), ("irbe", "in.paper"), ("auto", "in.lmp")):
            results = list(runner.run({f"{method}, {shape}": replace(
                job, flags=f"-method {method}", script=script,
                edits=(("replicate .*", f"replicate {shape}"), NEW_VELOCITIES)) for shape in shapes}).values())
            draw(panel, method, [result.atoms() for result in results], results)
            rows += [[f"auto: {result.method()}" if method == "auto" else method, f"{result.atoms():,}",
                      figure(result.temperature.mean()), *cells(result)] for result in results]
    return (f"`paper` and `irbe` keep the paper's parameters for water at every size. {lengths({'': job})}.\n\n"
            + table(["method", "atoms", "temperature, K", *TITLES], rows) + "\n![Heating against size](size.png)\n")


def cost(runner: Runner) -> str:
    """Heating against the cost of a step"""
    job, longer = base_job(runner), runner.lengthen(base_job(runner))
    series = {method: {f"`-noise {budget}`": replace(longer, flags=f"-method {method} -noise {budget}")
                       for budget in (100, 20, 5, 1)} for method in ("irbe", "auto")}
    series["paper"] = {f"p = {modes}, batch {modes // 2}": pinned(job, "paper", 0.09, modes, 7, modes // 2)
                       for modes in (100, 200, 400, 800)}
    exact = runner.run({"exact": replace(longer, flags="-method exact")})["exact"]
    rows = [["exact", "", *cells(exact)]]
    with panels(runner.folder / "cost.png", ("CPU time for a step, ms", "heating, K/ps")) as (panel,):
        for method, jobs in series.items():
            results = runner.run(jobs)
            draw(panel, method, [result.cost() for result in results.values()], list(results.values()))
            rows += [[f"auto: {result.method()}" if method == "auto" else method, setting, *cells(result)]
                     for setting, result in results.items()]
        panel.axvline(exact.cost(), color=COLOURS["exact"], linestyle=":", label="exact")
    return (f"2,703 atoms, {lengths({'': longer, 'paper': job})}. `paper` has α = 0.09 Å⁻² and a 7 Å core.\n\n"
            + table(["method", "setting", *TITLES], rows) + "\n![Heating against cost](cost.png)\n")

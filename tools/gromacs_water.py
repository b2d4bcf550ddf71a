"""Writes inputs/water as a GROMACS run: the same molecules, model, time step and thermostat."""
import itertools
from pathlib import Path

from measure import ROOT

KILOJOULES_IN_KILOCALORIE = 4.184
STEP_PS = 0.002

TOPOLOGY = """[ defaults ]
1 2 no 1.0 1.0
[ atomtypes ]
OW 8 {oxygen_mass} 0 A {sigma} {epsilon}
HW 1 {hydrogen_mass} 0 A 0 0
[ moleculetype ]
SOL 2
[ atoms ]
1 OW 1 SOL OW 1 {oxygen_charge}
2 HW 1 SOL HW1 1 {hydrogen_charge}
3 HW 1 SOL HW2 1 {hydrogen_charge}
[ settles ]
1 1 0.1 0.163298
[ exclusions ]
1 2 3
2 1 3
3 1 2
[ system ]
water
[ molecules ]
SOL {molecules}
"""

# The mesh spacing is GROMACS's default at 0.9 nm and grows with the cutoff, as its own PME tuning would make it.
# The pair list's buffer and lifetime are left to GROMACS.
PARAMETERS = """integrator = md
dt = {step}
continuation = yes
nstlog = 0
nstenergy = 500
nstcalcenergy = 500
nstcomm = 500
coulombtype = PME
rcoulomb = {cutoff}
rvdw = {cutoff}
ewald-rtol = 1e-4
fourierspacing = {spacing}
tcoupl = nose-hoover
nh-chain-length = 1
tc-grps = System
tau-t = 0.63
ref-t = 298
"""


def read_sections() -> dict[str, list[list[str]]]:
    """The rows of water.data, by the first word of their section's title."""
    sections: dict[str, list[list[str]]] = {"Header": []}
    rows = sections["Header"]
    for line in (ROOT / "inputs" / "water" / "water.data").read_text().splitlines()[1:]:
        if line[:1].isalpha():
            rows = sections.setdefault(line.split()[0], [])
        elif line.strip():
            rows.append(line.split())
    return sections


def write_inputs(folder: Path, copies: int, cutoff_nm: float) -> None:
    """conf.gro, topol.top and grompp.mdp, the names that gmx grompp looks for."""
    data = read_sections()
    side = next(float(row[1]) - float(row[0]) for row in data["Header"] if row[-1] == "xhi") / 10
    atoms = sorted(data["Atoms"], key=lambda row: (int(row[1]), int(row[2])))
    velocities = {row[0]: row[1:] for row in data["Velocities"]}
    with open(folder / "conf.gro", "w") as file:
        file.write(f"water\n{len(atoms) * copies ** 3}\n")
        for copy, shift in enumerate(itertools.product(range(copies), repeat=3)):
            for k, atom in enumerate(atoms):
                number, text = copy * len(atoms) + k, ""
                for axis in range(3):
                    x, oxygen = float(atom[4 + axis]) / 10, float(atoms[k - k % 3][4 + axis]) / 10
                    text += f"{x + side * (shift[axis] - round((x - oxygen) / side)):11.6f}"
                text += "".join(f"{100 * float(v):11.7f}" for v in velocities[atom[0]])  # from A/fs to nm/ps
                name = ("OW", "HW1", "HW2")[k % 3]
                file.write(f"{(number // 3 + 1) % 100000:5}SOL  {name:>5}{(number + 1) % 100000:5}{text}\n")
        file.write(f"{side * copies} {side * copies} {side * copies}\n")
    (folder / "topol.top").write_text(TOPOLOGY.format(
        oxygen_mass=data["Masses"][0][1], hydrogen_mass=data["Masses"][1][1], sigma=float(data["Pair"][0][2]) / 10,
        epsilon=float(data["Pair"][0][1]) * KILOJOULES_IN_KILOCALORIE, oxygen_charge=atoms[0][3],
        hydrogen_charge=atoms[1][3], molecules=len(atoms) // 3 * copies ** 3))
    (folder / "grompp.mdp").write_text(
        PARAMETERS.format(step=STEP_PS, cutoff=cutoff_nm, spacing=0.12 * cutoff_nm / 0.9))

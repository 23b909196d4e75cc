"""Holds the two terms to theory. Usage: python3 theory.py PROGRAM"""

import csv
import math
import subprocess
import sys
import tempfile
from pathlib import Path

CASE = Path(__file__).with_name("twin.toml")
LENGTH_NM, ELL_NM, GAMMA_J_M2, ANISOTROPY_MPA, SATURATION_MA_M = 120, 10, 0.02, 0.17, 0.5
MOBILITY = 0.01 / 2  # In 1/(MPa·s). Two phases change at once.


def path_of_the_boundary(program: str, *sets: str) -> dict[float, float]:
    """Its place in nm, by the time."""
    with tempfile.TemporaryDirectory() as out:
        words = [word for given in (*sets, "output.fields=false") for word in ("--set", given)]
        subprocess.run([program, "run", CASE, "--out", out, *words], check=True, stdout=subprocess.DEVNULL)
        with Path(out, "history.csv").open() as file:
            return {
                float(row["time_s"]): LENGTH_NM * float(row["fraction_1"]) for row in csv.DictReader(file)
            }


def driving_force(field_T: float) -> float:
    """In MPa. It stops growing once the field has turned the other variant's magnetisation."""
    pull = min(SATURATION_MA_M * field_T, 2 * ANISOTROPY_MPA)
    return pull - pull**2 / (4 * ANISOTROPY_MPA)


def speed(force: float) -> float:
    """Between its bounds, a travelling η makes half a swing of a damped oscillator."""
    barrier = 4e3 * GAMMA_J_M2 / (math.pi * ELL_NM)
    decrement = math.log((barrier + force) / (barrier - force))
    return 16e3 * MOBILITY * GAMMA_J_M2 / math.pi * decrement / math.hypot(math.pi, decrement)


def holds(what: str, found: float, expected: float, tolerance: float) -> bool:
    print(f"{what}: {found:.4g}, against {expected:.4g} in theory")
    return abs(found / expected - 1) < tolerance


def main(program: str) -> int:
    results = []
    for field_T in (0.3, 1.0):
        place = path_of_the_boundary(program, f"magnet.field_T=[{field_T}, 0, 0]")
        found = (place[600] - place[200]) / 400
        results.append(holds(f"nm/s in {field_T} T", found, speed(driving_force(field_T)), 0.03))

    # Defects that have no time to follow pull the boundary back, by 2 G ∫ η′² dx = π G/4ℓ for each nm.
    gain, field_T = 0.1, 0.04
    aged = [f"ageing.gain_MPa={gain}", "ageing.time_s=1e9", "indenter.programme=[{hold_s = 6000}]"]
    rest, pushed = (
        path_of_the_boundary(program, *aged, "time.step_s=200", f"magnet.field_T=[{field}, 0, 0]")[6000]
        for field in (0, field_T)
    )
    expected = 4 * ELL_NM * driving_force(field_T) / (math.pi * gain)
    results.append(holds("nm that an aged boundary yields", pushed - rest, expected, 0.03))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))

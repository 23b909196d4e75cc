"""Least squares over the runs of a case."""

import numbers
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bain.curve import Curve
from bain.errors import CaseWarning, Error, InputError
from bain.fitting.measurement import Measurement
from bain.fitting.trials import Trials
from bain.fitting.uncertainty import inseparable, uncertainties
from bain.optional import library
from bain.program import Case, Keys, flattened
from bain.results import Result
from bain.running import check
from bain.surfaces import Array
from bain.text import Place

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Key = str | tuple[str, ...]  # Several share one value.

# A constant is changed by so much to find its effect, which must stand out from the error of adaptive steps.
NUDGE = 0.05
NUDGES = {"temperature_K": 2.0, "_angstrom": 0.005, "_deg": 0.2}
FIRST_REACH = 10  # In nudges.
LAST_STEP = 0.5  # It leaves far less than itself, and the next would follow the error of the runs.
MOST_TRIES = 20  # On each mesh.
MESH_KEYS = (
    "mesh.size_nm",
    "mesh.cells",
    "mesh.adapt",
    "mesh.adapt_tolerance",
    "model.penalty_GPa",
    "indenter.penalty_GPa_nm",
    "solver.newton_rtol",
)


def names_of(key: Key) -> tuple[str, ...]:
    return (key,) if isinstance(key, str) else key


def value_in(tables: Keys, name: str) -> Any:
    table, _, key = name.partition(".")
    found = tables.get(table)
    return found.get(key) if isinstance(found, Mapping) else None


@dataclass(frozen=True)
class Fit:
    """Each constant has its first key's name. An uncertainty is two standard deviations."""

    values: dict[str, float]
    uncertainties: dict[str, float]  # Infinite for those that are `inseparable`.
    inseparable: list[list[str]]  # Groups that the data cannot tell apart. One alone has no effect on them.
    set: dict[str, float]  # Every key with its value, as `bain.run` takes them.
    data: list[Measurement]
    results: list[Result]  # A run for each measurement, with these values and no frames.

    @property
    def misses(self) -> list[float]:
        """Of each measurement: the root mean square, as a share of its range."""
        return [
            float(np.sqrt(np.mean(one.misses(run) ** 2)))
            for one, run in zip(self.data, self.results, strict=True)
        ]

    def __str__(self) -> str:
        lines = [
            f"{name} = {value:.5g} ± {self.uncertainties[name]:.2g}" for name, value in self.values.items()
        ]
        for group in self.inseparable:
            lines.append(
                " and ".join(group)
                + (" cannot be told apart by" if group[1:] else " has no effect on")
                + " these data."
            )
        lines += [
            f"{one.name or f'Measurement {k + 1}'} is missed by {miss:.1%} of its range."
            for k, (one, miss) in enumerate(zip(self.data, self.misses, strict=True))
        ]
        return "\n".join(lines)

    def plot(self) -> "Figure":
        """Each measurement with its run."""
        from bain.plot import curves

        return curves.overlays(
            [
                (one.columns, one.name, one.x, one.y, one.simulated(run))
                for one, run in zip(self.data, self.results, strict=True)
            ]
        )


class Search:
    """On one mesh. SciPy sees each constant in nudges, offset to limit its first step to `FIRST_REACH`."""

    def __init__(
        self,
        trials: Trials,
        data: list[Measurement],
        cases: list[tuple[Case, Keys]],
        start: Mapping[Key, float],
        say: Callable[[str], None],
    ) -> None:
        self.trials, self.data, self.cases, self.keys, self.say = trials, data, cases, list(start), say
        self.start = np.array(list(start.values()))
        own = ([nudge for end, nudge in NUDGES.items() if names_of(key)[0].endswith(end)] for key in start)
        self.nudges = np.array(
            [known[0] if known else NUDGE * abs(value) for known, value in zip(own, self.start, strict=True)]
        )
        self.origin = FIRST_REACH / np.sqrt(len(start))

    def values(self, x: Array) -> dict[Key, float]:
        numbers = self.start + (x - self.origin) * self.nudges
        return {key: float(f"{number:.7g}") for key, number in zip(self.keys, numbers, strict=True)}

    def changes(self, x: Array) -> dict[str, float]:
        return {name: value for key, value in self.values(x).items() for name in names_of(key)}

    def runs(self, points: Iterable[Array]) -> list[list[Result] | Error]:
        found = self.trials.run_all(
            [(case, {**keys, **self.changes(x)}) for x in points for case, keys in self.cases]
        )
        outcomes: list[list[Result] | Error] = []
        for k in range(0, len(found), len(self.data)):
            own = found[k : k + len(self.data)]
            errors = [one for one in own if isinstance(one, Error)]
            outcomes.append(errors[0] if errors else [one for one in own if isinstance(one, Result)])
        return outcomes

    def results(self, x: Array) -> list[Result]:
        (found,) = self.runs([x])
        if isinstance(found, Error):
            raise found
        return found

    def residuals(self, results: list[Result]) -> list[Array]:
        """Each measurement counts alike, however many points it has."""
        return [one.misses(run) / np.sqrt(len(one.y)) for one, run in zip(self.data, results, strict=True)]

    def misses(self, x: Array) -> Array:
        """SciPy takes a shorter step after one that cannot be run."""
        (found,) = self.runs([x])
        if isinstance(found, Error):
            return np.full(sum(len(one.y) for one in self.data), np.nan)
        misses = np.concatenate(self.residuals(found))
        values = ", ".join(f"{value:.5g}" for value in self.values(x).values())
        self.say(f"{values}: missed by {np.linalg.norm(misses) / np.sqrt(len(found)):.2%}")
        return misses

    def slopes(self, x: Array) -> Array:
        here, nudges = np.concatenate(self.residuals(self.results(x))), np.eye(len(x))
        columns = []
        for nudge, found in zip(nudges, self.runs(x + nudges), strict=True):
            if isinstance(found, Error):
                columns.append(here - np.concatenate(self.residuals(self.results(x - nudge))))
            else:
                columns.append(np.concatenate(self.residuals(found)) - here)
        return np.column_stack(columns)

    def steady_slopes(self, x: Array) -> Array:
        """Without the directions that the data do not see, along which the search would follow noise."""
        slopes = self.slopes(x)
        slopes[:, [group[-1] for group in inseparable(slopes)]] = 0
        return slopes

    def solve(self, bounds: Array) -> Array:
        x = np.full(len(self.keys), self.origin)
        self.results(x)  # A fault of the case itself is raised.
        found = library("scipy.optimize").least_squares(
            self.misses,
            x,
            self.steady_slopes,
            bounds=x + (bounds.T - self.start) / self.nudges,
            ftol=1e-3,
            xtol=LAST_STEP / FIRST_REACH,
            gtol=None,
            max_nfev=MOST_TRIES,
        )
        if found.status == 0:
            warnings.warn(
                f"the fit has not settled in {MOST_TRIES} tries; start it again from its values",
                CaseWarning,
                stacklevel=3,
            )
        best: Array = found.x
        return best

    def outcome(self, x: Array) -> Fit:
        results, slopes = self.results(x), self.slopes(x)
        names = [names_of(key)[0] for key in self.keys]
        # Adaptive steps err by about a third of their tolerance, against others that differ a little.
        numerical = np.linalg.norm([run.case["time"].get("tolerance", 0) / 3 for run in results])
        spreads = uncertainties(slopes, self.residuals(results), float(numerical)) * self.nudges
        return Fit(
            dict(zip(names, self.values(x).values(), strict=True)),
            dict(zip(names, spreads.tolist(), strict=True)),
            [[names[k] for k in group] for group in inseparable(slopes)],
            self.changes(x),
            self.data,
            results,
        )


def first_values(keys: Iterable[Key] | Mapping[Key, float], case: Case, changes: Keys) -> dict[Key, float]:
    if isinstance(keys, Mapping):
        start = dict(keys)
    else:
        tables = check(case, set=changes).case
        start = {key: value_in(tables, names_of(key)[0]) for key in keys}
    for key, value in start.items():
        if (
            isinstance(value, bool)
            or not isinstance(value, numbers.Real)
            or value == 0
            or not np.isfinite(float(value))
        ):
            raise InputError(
                f"{names_of(key)[0]} needs a number other than 0 to start from, in the case or in keys"
            )
    if not start:
        raise InputError("keys names no constant to fit")
    return {key: float(value) for key, value in start.items()}


def fit(
    case: Case,
    data: Measurement | Curve | Sequence[Measurement | Curve],
    keys: Iterable[Key] | Mapping[Key, float],
    out: Place = "fit.out",
    *,
    set: Keys | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    coarser: int = 1,
    jobs: int | None = None,
    ranks: int = 1,
    progress: bool | Callable[[str], None] | None = None,
) -> Fit:
    """Finds the values of `keys` with which the case best repeats the measurements.

    `keys` are names such as "material.entropy_MPa_K", or a dictionary of their first values; a tuple of names
    shares one value. A positive constant stays so, unless it has `bounds` or is a chemical energy. A Curve
    counts as an indent by a diamond. The search starts with `coarser` refinements fewer, and keeps `jobs`
    runs going, by default as many as fill the cores. Called again, it takes up the runs in `out`.

    >>> found = bain.fit("cell.toml", [cold, warm], ["material.entropy_MPa_K", "material.threshold_am_MPa"])
    >>> print(found)
    """
    library("scipy.optimize")
    given = data if isinstance(data, Sequence) else [data]
    measured = [Measurement.indent(one) if isinstance(one, Curve) else one for one in given]
    if not measured or not all(isinstance(one, Measurement) for one in measured):
        raise InputError("data must be curves or bain.Measurement's, one or more")
    cases = [
        (one.case or case, {"output.fields": False} | flattened(set or {}) | flattened(one.set))
        for one in measured
    ]
    start = first_values([keys] if isinstance(keys, str) else keys, *cases[0])
    first = {name: value for key, value in start.items() for name in names_of(key)}
    if clash := [name for one in measured for name in flattened(one.set) if name in first]:
        raise InputError(f"{clash[0]} is both fitted and set by a measurement")
    limits = []
    for key, value in start.items():
        name = names_of(key)[0]
        usual = (0 if value > 0 and not name.endswith("chemical_energy_MPa") else -np.inf, np.inf)
        limits.append((bounds or {}).get(name, usual))
        if not limits[-1][0] < value < limits[-1][1]:
            raise InputError(f"{name} starts at {value:g}, which is not within its bounds")

    finest = []
    for own, changes in cases:
        checked = check(own, set=changes | first)
        for remark in checked.warnings:
            warnings.warn(remark, CaseWarning, stacklevel=2)
        # A half-space would otherwise change with the constants.
        chosen = {name: value_in(checked.case, name) for name in MESH_KEYS}
        changes |= {name: value for name, value in chosen.items() if value is not None}
        finest.append(checked.case["mesh"])
    if progress is None:
        progress = "ipykernel" in sys.modules or sys.stdout.isatty()
    say = print if progress is True else progress or (lambda _: None)
    trials = Trials(Path(out), jobs or max(len(os.sched_getaffinity(0)) // ranks, 1), ranks)
    for fewer in range(
        max(min(coarser, *(mesh["refinements"] - mesh.get("min_refinements", 0) for mesh in finest)), 0),
        -1,
        -1,
    ):
        say(f"With {fewer} refinement(s) fewer:" if fewer else "On the case's mesh:")
        on_mesh: list[tuple[Case, Keys]] = [
            (own, changes | {"mesh.refinements": mesh["refinements"] - fewer})
            for (own, changes), mesh in zip(cases, finest, strict=True)
        ]
        search = Search(trials, measured, on_mesh, start, say)
        best = search.solve(np.array(limits))
        start = search.values(best)
    return search.outcome(best)

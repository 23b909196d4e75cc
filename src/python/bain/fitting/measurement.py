"""A measured curve, with the changes to a case that repeat its experiment."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bain.curve import Curve, Tip, compliance_of
from bain.errors import InputError
from bain.program import Case, Keys, flattened
from bain.results import Result
from bain.surfaces import Array

LEAST_TURN = 0.15  # Of a curve's range. A shorter way back is noise.


def turns_of(values: Array) -> list[int]:
    """Where a quantity starts to move, turns back, and ends."""
    least = LEAST_TURN * np.ptp(values)
    turns = [max(int((values != values[0]).argmax()) - 1, 0)]
    sense = np.sign(values[(np.abs(values - values[0]) > least).argmax()] - values[0])
    while True:
        ahead = sense * values[turns[-1] :]
        back = np.flatnonzero(np.maximum.accumulate(ahead) - ahead > least)
        if not len(back):
            return [*turns, len(values) - 1]
        turns.append(turns[-1] + int(ahead[: back[0]].argmax()))
        sense = -sense


@dataclass(frozen=True)
class Measurement:
    """`y` against `x`, in the order of time. Make one with `indent`, `stress_strain` or `strain_temperature`.

    Each takes a `name`, the keys to `set` for this measurement, and a `case` if it has one of its own.
    """

    columns: tuple[str, str]
    x: Array
    y: Array
    name: str = ""
    set: Keys = field(default_factory=dict)
    case: Case | None = None
    component: str = "zz"  # That is measured, of a periodic specimen.
    tip: Tip = "rigid"

    def __post_init__(self) -> None:
        what = self.name or f"{self.columns[1]} against {self.columns[0]}"
        if self.x.ndim != 1 or self.x.shape != self.y.shape or len(self.x) < 4:
            raise InputError(f"{what} needs two lists of one length, with four points or more")
        if not (np.isfinite([self.x, self.y]).all() and np.ptp(self.x) > 0 and np.ptp(self.y) > 0):
            raise InputError(f"{what} has values that are not finite, or that never change")
        if any(
            column == "strain" and np.abs(values).max() > 0.5
            for column, values in zip(self.columns, (self.x, self.y), strict=True)
        ):
            raise InputError(f"{what} has strains beyond 0.5; give them as fractions, not in per cent")
        if self.columns[0] == "temperature_K" and self.x.min() <= 0:
            raise InputError(f"{what} has temperatures of 0 or below; give them in K")
        compliance_of(self.tip)

    @staticmethod
    def indent(curve: Curve, tip: Tip = "diamond", **more: Any) -> "Measurement":
        """The case's tip must go as deep, and come back if the curve does. See Curve.with_tip."""
        return Measurement(
            ("depth_nm", "load_uN"), curve.depth_nm, curve.load_uN, **{"name": curve.name} | more, tip=tip
        )

    @staticmethod
    def stress_strain(
        strain: ArrayLike,
        stress_MPa: ArrayLike,
        temperature_K: float | None = None,
        rate_per_s: float | None = None,
        **more: Any,
    ) -> "Measurement":
        """With a rate, a periodic case is made to follow the strain's turns. Otherwise it must do so."""
        made = Measurement(
            ("strain", "stress_MPa"), np.asarray(strain, float), np.asarray(stress_MPa, float), **more
        )
        keys: dict[str, Any] = {} if temperature_K is None else {"material.temperature_K": temperature_K}
        if rate_per_s is not None:
            keys["periodic.programme"] = [
                {"strain": {made.component: end}, "duration_s": duration}
                for end, duration in made.ramps(0, rate_per_s)
            ]
        return made.with_keys(keys, f"{temperature_K:g} K" if temperature_K else "")

    @staticmethod
    def strain_temperature(
        temperature_K: ArrayLike,
        strain: ArrayLike,
        stress_MPa: float | None = None,
        rate_K_s: float = 0.1,
        **more: Any,
    ) -> "Measurement":
        """With a stress, a periodic case gets a programme that loads it in austenite and follows the turns.

        Only changes of the strain count, so its zero may be anywhere.
        """
        made = Measurement(
            ("temperature_K", "strain"), np.asarray(temperature_K, float), np.asarray(strain, float), **more
        )
        if stress_MPa is None:
            return made
        loading = {"stress_MPa": {made.component: stress_MPa}, "duration_s": 10 / rate_K_s}
        ramps = [{"to_K": end, "duration_s": duration} for end, duration in made.ramps(made.x[0], rate_K_s)]
        keys = {"material.temperature_K": made.x[0], "periodic.programme": [loading, *ramps]}
        return made.with_keys(keys, f"{stress_MPa:g} MPa")

    def ramps(self, start: float, rate: float) -> list[tuple[float, float]]:
        """The end and the duration of each."""
        if not rate > 0:
            raise InputError(f"a rate must be positive, not {rate!r}")
        ends = [start, *self.x[turns_of(self.x)[1:]]]
        return [(end, abs(end - before) / rate) for before, end in pairwise(ends)]

    def with_keys(self, keys: Keys, name: str) -> "Measurement":
        return replace(self, set={**keys, **flattened(self.set)}, name=self.name or name)

    def curve_of(self, result: Result) -> tuple[Array, Array]:
        """The same two quantities in a run."""
        if self.columns[0] == "depth_nm":
            curve = result.curve.with_tip(result.case.get("indenter", {}), self.tip)
            return curve.depth_nm, curve.load_uN
        means = {"strain": f"strain_{self.component}", "stress_MPa": f"stress_{self.component}_MPa"}
        x, y = (
            result.column(means.get(name, name) if "strain_xx" in result.history else name)
            for name in self.columns
        )
        return (np.append(0, x), np.append(0, y)) if self.columns[0] == "strain" else (x, y)

    def simulated(self, result: Result) -> Array:
        """A run's value at each measured point, on the same branch of its loop."""
        x, y = self.curve_of(result)
        own, theirs = turns_of(self.x), turns_of(x)
        found = np.empty_like(self.y)
        first = np.sign(self.x[own[1]] - self.x[own[0]])
        if len(theirs) < len(own) or np.sign(x[theirs[1]] - x[theirs[0]]) != first:
            raise InputError(
                f"{self.name or 'a measurement'} has {len(own) - 1} ramp(s) of {self.columns[0]}, the first "
                f"{'up' if first > 0 else 'down'}, and the case's programme does not; make it follow them"
            )
        for k, ((start, _), (a, b)) in enumerate(
            zip(pairwise([0, *own[1:]]), pairwise(theirs), strict=False)
        ):
            sense = first * (-1) ** k
            found[start:] = np.interp(
                sense * self.x[start:], np.maximum.accumulate(sense * x[a : b + 1]), y[a : b + 1]
            )
        if self.columns[0] == "temperature_K":
            found += (self.y - found).mean()
        return found

    def misses(self, result: Result) -> Array:
        """As shares of the measured range."""
        misses: Array = (self.simulated(result) - self.y) / np.ptp(self.y)
        return misses

"""The output folder of a run, which may still be going."""

import json
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bain.curve import Curve, Tip
from bain.errors import InputError
from bain.frame import Frame, read_frame
from bain.history import loaded_component, martensite_of, read_history
from bain.surfaces import Array
from bain.text import Place, read_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result:
    """A run. Each property reads the folder as it is now.

    >>> result = bain.open("demo.out")
    >>> result.history["load_uN"], result.frame(time_s=4.5).eta
    """

    def __init__(self, path: Place) -> None:
        """`path` is the folder, or a file in it."""
        path = Path(path).absolute()
        self.folder = path.parent if path.is_file() else path
        self.name = self.folder.resolve().name
        self._history_file = path if path.suffix == ".csv" else self.folder / "history.csv"
        self._stamp = self._stamp_now()
        self._history = read_history(self._history_file)

    def __repr__(self) -> str:
        return f"<run in {self.folder}: {self.status}, {len(self.history['step'])} steps>"

    def _stamp_now(self) -> tuple[int, int] | None:
        facts = self._history_file.stat() if self._history_file.exists() else None
        return (facts.st_mtime_ns, facts.st_size) if facts else None

    @property
    def history(self) -> dict[str, Array]:
        """The columns of history.csv, by name."""
        if (stamp := self._stamp_now()) not in (self._stamp, None):
            self._stamp, self._history = stamp, read_history(self._history_file)
        return self._history

    @property
    def fractions(self) -> Array:
        """Variants by steps."""
        return np.array([column for name, column in self.history.items() if name.startswith("fraction_")])

    @property
    def case(self) -> dict[str, Any]:
        """With every key. To run it repeats the run."""
        return tomllib.loads(read_text(self.folder / "case.toml"))

    @property
    def summary(self) -> dict[str, Any]:
        """Empty while the run goes on, and if it was killed."""
        path = self.folder / "summary.json"
        return dict(json.loads(read_text(path))) if path.exists() else {}

    @property
    def status(self) -> str:
        """One of "finished", "stopped", "failed" and "unfinished"."""
        return str(self.summary.get("status", "unfinished"))

    @property
    def curve(self) -> Curve:
        """Load against depth, from the origin."""
        return Curve(np.append(0, self.history["depth_nm"]), np.append(0, self.history["load_uN"]), self.name)

    def to_pandas(self) -> Any:
        """The history as a DataFrame."""
        import pandas

        return pandas.DataFrame(self.history)

    @property
    def frame_steps(self) -> list[int]:
        """The steps that have a frame."""
        names = (path.stem.removeprefix("frame_") for path in (self.folder / "fields").glob("frame_*.h5"))
        return sorted({int(name) for name in names if name.isdigit()} & set(self.history["step"].tolist()))

    def frame(self, time_s: float | None = None, *, step: int | None = None) -> Frame:
        """The frame nearest to a time or a step, or else the one with the most martensite."""
        steps = self.frame_steps
        if not steps:
            raise InputError(f"{self.folder} has no frames")
        history = self.history
        score = martensite_of(history) if time_s is None else -np.abs(history["time_s"] - time_s)
        if step is not None:
            score = -np.abs(history["step"] - step)
        best = steps[score[np.searchsorted(history["step"], steps)].argmax()]
        return read_frame(self.folder / "fields" / f"frame_{best:06}.h5")

    # Each plot draws on the axes that it is given, or on new ones, and returns them.

    def plot_load(
        self, ax: "Axes | None" = None, *, measured: Curve | None = None, tip: Tip = "diamond", **style: Any
    ) -> "Axes":
        """Load against depth. With a `measured` curve, it names the modulus, pop-in and loop of both.

        This run's curve and both moduli then allow for the instrument's `tip`, as in Curve.with_tip.
        """
        from bain.plot import curves

        if measured is not None:
            return curves.comparison(ax, self.curve, measured, self.case.get("indenter", {}), tip, **style)
        return curves.load(ax, self.curve, **style)

    @property
    def heat_MPa(self) -> Array:
        """The heat that a unit of volume has given off since the first step, in MJ/m³: s T₀ Δξ − c ΔT.

        Without [heat], it is the latent heat alone.
        """
        kelvin, case = self.column("temperature_K"), self.case
        latent = case["material"]["entropy_MPa_K"] * case["material"]["equilibrium_temperature_K"]
        heat: Array = latent * self.fractions.sum(0) - case.get("heat", {}).get("capacity_MPa_K", 0) * kelvin
        heat -= heat[:1].copy()
        return heat

    def column(self, name: str) -> Array:
        """Of the history, or `heat_MPa`."""
        if name == "heat_MPa":
            return self.heat_MPa
        if name not in self.history:
            raise InputError(f"{self._history_file} has no column {name}")
        return self.history[name]

    def plot_columns(self, x: str, y: str, ax: "Axes | None" = None, **style: Any) -> "Axes":
        """One column of the history, or `heat_MPa`, against another."""
        from bain.plot import curves

        return curves.against(ax, {name: self.column(name) for name in (x, y)}, x, y, self.name, **style)

    def plot_stress(self, ax: "Axes | None" = None, *, component: str | None = None, **style: Any) -> "Axes":
        """Stress against strain: a prescribed displacement's nominal ones, or a periodic specimen's means.

        Its `component`, such as "zz", is by default the one on which the most work is done.
        """
        if component is None and "strain_xx" not in self.history:
            return self.plot_columns("strain", "stress_MPa", ax, **style)
        component = component or loaded_component(self.history)
        return self.plot_columns(f"strain_{component}", f"stress_{component}_MPa", ax, **style)

    def plot_temperature(
        self, ax: "Axes | None" = None, *, column: str = "martensite", **style: Any
    ) -> "Axes":
        """A column of the history, or `heat_MPa`, against the temperature."""
        return self.plot_columns("temperature_K", column, ax, **style)

    def plot_grains(self, ax: "Axes | None" = None, *, time_s: float | None = None) -> "Axes":
        """Each variant's share of each grain."""
        from bain.plot import microstructure

        return microstructure.by_grain(ax, self.frame(time_s))

    def plot_fractions(self, ax: "Axes | None" = None) -> "Axes":
        """Each variant's share of the volume, against time."""
        from bain.plot import curves

        return curves.fractions(ax, self.history, self.name)

    def plot_section(
        self,
        ax: "Axes | None" = None,
        *,
        normal: str = "y",
        time_s: float | None = None,
        at: ArrayLike | None = None,
    ) -> "Axes":
        """The phases, on the plane through `at` whose normal is "x", "y" or "z"."""
        from bain.plot import microstructure

        if normal not in ("x", "y", "z"):
            raise InputError(f'normal must be "x", "y" or "z", not {normal!r}')
        return microstructure.section(ax, self.frame(time_s), "xyz".index(normal), at)

    def plot_view(
        self, ax: "Axes | None" = None, *, time_s: float | None = None, at: ArrayLike | None = None
    ) -> "Axes":
        """The martensite in space, less the quarter beyond `at`."""
        from bain.plot import microstructure

        return microstructure.view(ax, self.frame(time_s), at)


def open(folder: Place) -> Result:
    """A run, finished or not."""
    return Result(folder)

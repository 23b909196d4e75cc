"""Plots of the history."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bain.curve import Curve
from bain.history import COMPONENTS, martensite_of
from bain.plot.style import or_new, plain, variant_colour
from bain.surfaces import Array

# Of a column: its factor and its name on an axis.
AXIS_LABELS = {
    "martensite": (100, "Martensite (%)"),
    "depth_nm": (1, "Depth (nm)"),
    "load_uN": (1, "Load (µN)"),
    "time_s": (1, "Time (s)"),
    "temperature_K": (1, "Temperature (K)"),
    "heat_MPa": (1, "Heat given off (MJ/m³)"),
    "strain": (100, "Nominal strain (%)"),
    "stress_MPa": (1, "Nominal stress (MPa)"),
    **{f"strain_{name}": (100, f"Mean strain {name} (%)") for name in COMPONENTS},
    **{f"stress_{name}_MPa": (1, f"Mean stress {name} (MPa)") for name in COMPONENTS},
}


def load(given: Axes | None, curve: Curve, **style: Any) -> Axes:
    axes = or_new(given)
    # A label that starts with _ would be left out.
    axes.plot(curve.depth_nm, curve.load_uN, **{"label": " " + plain(curve.name)} | style)
    axes.legend(frameon=False)
    axes.set(xlabel="Depth (nm)", ylabel="Load (µN)")
    axes.set_xlim(left=0, auto=None)
    axes.grid(alpha=0.3)
    return axes


def against(given: Axes | None, history: dict[str, Array], x: str, y: str, name: str, **style: Any) -> Axes:
    """One column against another."""
    axes = or_new(given)
    (x_scale, x_label), (y_scale, y_label) = (
        AXIS_LABELS.get(column, (1, plain(column))) for column in (x, y)
    )
    axes.plot(x_scale * history[x], y_scale * history[y], **{"label": " " + plain(name)} | style)
    axes.legend(frameon=False)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    return axes


def features(curve: Curve, indenter: Mapping[str, Any]) -> str:
    pop_in, area = curve.pop_in(), curve.loop_area_fJ()
    lines = [f"modulus {curve.modulus_GPa(indenter):.3g} GPa"] if "radius_nm" in indenter else []
    lines.append(f"pop-in of {pop_in.length_nm:.3g} nm at {pop_in.load_uN:.3g} µN" if pop_in else "no pop-in")
    lines.append("not unloaded" if area is None else f"loop {area:.3g} fJ")
    return "\n  ".join([f" {plain(curve.name)}", *lines])


def comparison(
    given: Axes | None, simulated: Curve, measured: Curve, indenter: Mapping[str, Any], **style: Any
) -> Axes:
    axes = load(given, simulated, **{"label": features(simulated, indenter), "linewidth": 2.5} | style)
    return load(
        axes,
        measured,
        label=features(measured, indenter),
        color="black",
        linestyle="",
        marker=".",
        markersize=2,
    )


def fractions(given: Axes | None, history: dict[str, Array], name: str) -> Axes:
    axes = or_new(given)
    time = history["time_s"]
    shares = [100 * np.maximum(column, 0) for key, column in history.items() if key.startswith("fraction_")]
    for variant, share in enumerate(shares):
        # Equivalent variants have one curve; the dashes let each show through.
        dashes = ("-", "--", "-.", ":")[variant % 4]
        axes.plot(
            time, share, dashes, color=variant_colour(variant), linewidth=2, label=f"variant {variant + 1}"
        )
    axes.plot(time, 100 * martensite_of(history), color="black", linewidth=1, label="martensite")
    if history["depth_nm"].any():
        axes.axvline(
            time[history["depth_nm"].argmax()], color="grey", linewidth=0.8, linestyle=":", label="deepest"
        )
    axes.set(xlabel="Time (s)", ylabel="Volume fraction (%)", title=plain(name), xlim=(0, None))
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return axes

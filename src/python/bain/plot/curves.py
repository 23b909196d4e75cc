"""Plots of the history."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bain.curve import Curve, Tip, compliance_of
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
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False)
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(alpha=0.3)
    return axes


def overlays(curves: Sequence[tuple[tuple[str, str], str, Array, Array, Array]]) -> Figure:
    """Each has two columns, a name, x, and the measured and simulated y. Those of a kind share a panel."""
    kinds = list(dict.fromkeys(columns for columns, *_ in curves))
    figure = Figure(figsize=(6 * len(kinds), 4.2), layout="constrained")
    panels = dict(zip(kinds, figure.subplots(1, len(kinds), squeeze=False)[0], strict=True))
    for k, (columns, name, x, measured, simulated) in enumerate(curves):
        dots: dict[str, Any] = {"linestyle": "", "marker": ".", "markersize": 2, "label": None}
        for y, style in ((measured, dots), (simulated, {})):
            values = dict(zip(columns, (x, y), strict=True))
            against(panels[columns], values, *columns, name or str(k + 1), color=variant_colour(k), **style)
    return figure


def features(curve: Curve, indenter: Mapping[str, Any], tip: Tip) -> str:
    pop_in, area = curve.pop_in(), curve.loop_area_fJ()
    lines = [f"modulus {curve.modulus_GPa(indenter, tip):.3g} GPa"] if "radius_nm" in indenter else []
    lines.append(f"pop-in of {pop_in.length_nm:.3g} nm at {pop_in.load_uN:.3g} µN" if pop_in else "no pop-in")
    lines.append("not unloaded" if area is None else f"loop {area:.3g} fJ")
    return "\n  ".join([f" {plain(curve.name)}", *lines])


def comparison(
    given: Axes | None, rigid: Curve, measured: Curve, indenter: Mapping[str, Any], tip: Tip, **style: Any
) -> Axes:
    """It keeps to the depths that both have."""
    yields = compliance_of(tip) > 0 and "radius_nm" in indenter
    simulated = rigid.with_tip(indenter, tip) if yields else rigid
    axes = load(given, simulated, **{"label": features(simulated, indenter, tip), "linewidth": 2.5} | style)
    dots = {"color": "black", "linestyle": "", "marker": ".", "markersize": 2}
    load(axes, measured, label=features(measured, indenter, tip), **dots)
    if (deepest := min(simulated.depth_nm.max(), measured.depth_nm.max())) > 0:
        top = max(curve.load_uN[curve.depth_nm <= deepest].max(initial=0) for curve in (simulated, measured))
        axes.set(xlim=(0, 1.05 * deepest), ylim=(-0.03 * top, 1.08 * top) if top > 0 else None)
    if yields:
        remark = f"With a tip of {1 / compliance_of(tip):.0f} GPa: exact only while the contact is elastic"
        axes.set_title(remark, fontsize="small")
    return axes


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

"""Figures of one frame. Each is cut through one point of the reference specimen."""

import itertools

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from results import Array, Frame
from style import AUSTENITE, variant_colour
from surfaces import boundary, clip, level_surface

PRESENT = 0.5  # From this η on, the paper counts a variant as present.
ETA = 6  # A corner's values are its deformed position, its reference position, and then η.


def nodal_values(frame: Frame) -> Array:
    return np.hstack([frame.points + frame.displacement, frame.points, frame.eta])


def present(frame: Frame) -> list[int]:
    return [int(variant) for variant in np.flatnonzero(frame.eta.max(0) > PRESENT)]


def default_cut(frame: Frame) -> Array:
    """In the martensite, but off the tip's axis, where mirror planes are interfaces between variants."""
    cut: Array = (frame.points.min(0) + frame.points.max(0)) / 2
    martensite = frame.points[frame.eta.sum(1) > PRESENT]
    if len(martensite):
        cut = martensite.mean(0) + martensite.std(0) * [-0.4, -0.4, 0.3]
    return cut


def section(frame: Frame, values: Array, axis: int, cut: Array) -> Array:
    heights = frame.points[:, axis]
    margin = 1e-9 * np.ptp(heights)
    return level_surface(
        frame.cells, values, heights - np.clip(cut[axis], heights.min() + margin, heights.max() - margin)
    )


def where_dominant(surface: Array, variant: int) -> Array:
    surface = clip(surface, surface[..., ETA + variant] - (1 - surface[..., ETA:].sum(2)))
    for other in range(surface.shape[2] - ETA):
        if other != variant:
            # Where two variants tie, the first wins.
            surface = clip(
                surface, surface[..., ETA + variant] - surface[..., ETA + other] + 1e-9 * (other - variant)
            )
    return surface


def where_present(surface: Array, variant: int) -> Array:
    return clip(surface, surface[..., ETA + variant] - PRESENT)


def label(figure: Figure, frame: Frame, variants: list[int], extra: list[Patch]) -> None:
    remark = "" if variants else ": no variant is present here"
    figure.suptitle(f"Time {frame.time:.4g} s, depth {frame.depth:.4g} nm{remark}")
    handles = extra + [Patch(color=variant_colour(v), label=f"variant {v + 1}") for v in variants]
    if handles:
        figure.legend(
            handles=handles,
            loc="lower center",
            ncol=min(len(handles), 7),
            columnspacing=1,
            handlelength=1,
            fontsize="small",
            frameon=False,
        )


def sections(frame: Frame, cut: Array) -> Figure:
    """Coloured by the phase with the largest η."""
    figure = Figure(figsize=(13, 4.6))
    figure.subplots_adjust(left=0.05, right=0.99, bottom=0.2, top=0.86)
    values = nodal_values(frame)
    seen = set()
    for axes, axis in zip(figure.subplots(1, 3), (1, 0, 2), strict=True):
        surface = section(frame, values, axis, cut)
        shown = [k for k in range(3) if k != axis]
        parts = {v: where_dominant(surface, v) for v in range(frame.eta.shape[1])}
        seen |= {v for v, part in parts.items() if len(part)}
        for part, colour in [(surface, AUSTENITE), *((part, variant_colour(v)) for v, part in parts.items())]:
            axes.add_collection(
                PolyCollection(part[..., shown], color=colour, linewidth=0.4, rasterized=True)
            )
        axes.autoscale_view()
        axes.set(aspect="equal", title=f"{'xyz'[axis]} = {cut[axis]:.4g} nm")
        axes.set(xlabel=f"{'xyz'[shown[0]]} (nm)", ylabel=f"{'xyz'[shown[1]]} (nm)")
    label(figure, frame, sorted(seen), [Patch(color=AUSTENITE, label="austenite")])
    return figure


def cut_domains(frame: Frame, cut: Array) -> list[tuple[Array, int]]:
    """The closed surface of each variant's domain, less the quarter with x and y beyond the cut."""
    values = nodal_values(frame)

    def beyond(surface: Array, axis: int, side: int = 1) -> Array:
        return clip(surface, side * (surface[..., 3 + axis] - cut[axis]))

    walls = np.concatenate([beyond(section(frame, values, axis, cut), 1 - axis) for axis in (0, 1)])
    outside = boundary(frame.cells, values, frame.eta.max(1) > PRESENT)
    domains = []
    for variant in present(frame):
        skin = level_surface(frame.cells, values, frame.eta[:, variant] - PRESENT)
        skin = np.concatenate([skin, where_present(outside, variant)])
        kept = [beyond(skin, 0, -1), beyond(beyond(skin, 0), 1, -1), where_present(walls, variant)]
        domains.append((np.concatenate(kept)[..., :3], variant))
    return domains


def view(frame: Frame, cut: Array) -> Figure:
    """A parallel projection from above the missing quarter, drawn from back to front."""
    toward = np.array([1.0, 0.8, 0.62]) / np.linalg.norm([1.0, 0.8, 0.62])
    right = np.array([-toward[1], toward[0], 0]) / np.hypot(toward[0], toward[1])
    screen = np.column_stack([right, np.cross(toward, right)])
    light = np.array([0.55, 0.25, 0.8])
    figure = Figure(figsize=(7.5, 6))
    axes = figure.add_axes((0.02, 0.08, 0.96, 0.84), aspect="equal")
    axes.set_axis_off()

    low, high = frame.points.min(0), frame.points.max(0)
    if domains := cut_domains(frame, cut):
        triangles = np.concatenate([surface for surface, _ in domains])
        colours = np.concatenate([np.tile(variant_colour(v), (len(surface), 1)) for surface, v in domains])
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        normals *= (np.sign(normals @ toward) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300))[:, None]
        colours *= np.clip(0.62 + 0.42 * normals @ light, 0, 1)[:, None]
        order = np.argsort(triangles.mean(1) @ toward)
        axes.add_collection(
            PolyCollection(triangles[order] @ screen, color=colours[order], linewidth=0.4, rasterized=True)
        )
        if len(triangles):
            low, high = triangles.min((0, 1)), triangles.max((0, 1))

    corners = np.array(list(itertools.product(*zip(low, high, strict=True))))
    edges = [corners[[a, b]] @ screen for a, b in itertools.combinations(range(8), 2) if a ^ b in (1, 2, 4)]
    axes.add_collection(LineCollection(edges, color="0.7", linewidth=0.7, zorder=0))
    for name, (a, b), length in zip("xyz", ((2, 6), (4, 6), (4, 5)), high - low, strict=True):
        side = "left" if name == "x" else "right"
        axes.text(
            *(corners[[a, b]].mean(0) @ screen),
            f"  {name}: {length:.3g} nm  ",
            ha=side,
            va="top",
            color="0.35",
        )
    axes.margins(x=0.16)  # For the lengths.
    axes.autoscale_view()
    label(figure, frame, present(frame), [])
    return figure

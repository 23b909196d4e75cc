"""Plots of one frame. Each is cut through one point of the reference specimen."""

import itertools
from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from bain.frame import Frame
from bain.plot.style import AUSTENITE, BLEND, INERT, or_new, variant_colour
from bain.surfaces import Array, between, boundary, clip, level_lines, level_surface, volumes_of

PRESENT = 0.5  # From this η on, the paper counts a variant as present.
PUREST_BLEND = 0.6  # In a blend no variant has more of the martensite, as in the program's warning.
MOSTLY = 0.5  # A lesser share of blend is mostly in the twin boundaries.
NO_PHASE = -1  # Beside the variants, and None for a blend: an inert volume.
ETA = 6  # A corner's values are its deformed position, its reference position, and then η.


def nodal_values(frame: Frame) -> Array:
    return np.hstack([frame.points + frame.displacement, frame.points, frame.eta])


def present(frame: Frame) -> list[int]:
    return [int(variant) for variant in np.flatnonzero(frame.eta.max(0) > PRESENT)]


def region_of(frame: Frame) -> tuple[Array, Array]:
    """Two corners of a box around the martensite and a tip's dent, or else around the specimen."""
    low, high = frame.points.min(0), frame.points.max(0)
    sunk = -frame.displacement[:, 2] > frame.depth_nm / 3 if frame.depth_nm > 0 else False
    chosen = frame.points[(frame.eta.sum(1) > PRESENT) | sunk]
    if len(chosen) < 2:
        return low, high
    margin = 0.3 * np.ptp(chosen, axis=0).max()
    return np.maximum(chosen.min(0) - margin, low), np.minimum(chosen.max(0) + margin, high)


def cut_point(frame: Frame, at: ArrayLike | None) -> Array:
    """By default in the martensite, but off the tip's axis, whose mirror planes lie between variants."""
    if at is not None:
        return np.asarray(at, float)
    cut: Array = np.mean(region_of(frame), axis=0)
    martensite = frame.points[frame.eta.sum(1) > PRESENT]
    if len(martensite):
        cut = martensite.mean(0) + martensite.std(0) * [-0.4, -0.4, 0.3]
    return cut


def height_above(frame: Frame, axis: int, cut: Array) -> Array:
    heights = frame.points[:, axis]
    margin = 1e-9 * np.ptp(heights)
    above: Array = heights - np.clip(cut[axis], heights.min() + margin, heights.max() - margin)
    return above


def grain_lines(frame: Frame, values: Array, *levels: Array) -> list[Array]:
    """Where the boundaries between grains meet the zero of each of these nodal fields."""
    if "grain" not in frame.cell_fields:
        return [np.empty((0, 2, values.shape[1])) for _ in levels]
    faces = between(frame.cells, frame["grain"])
    return [level_lines(values[faces], level[faces]) for level in levels]


def lead_of(surface: Array, variant: int) -> Array:
    """Positive where the variant has too much of the martensite for that to be a blend."""
    lead: Array = surface[..., ETA + variant] - PUREST_BLEND * surface[..., ETA:].sum(-1)
    return lead


def patches_of(martensite: Array) -> dict[int | None, Array]:
    """The parts of a surface in the martensite: each variant's, and under None the blend."""
    variants = range(martensite.shape[2] - ETA)
    blend = martensite
    for variant in variants:
        blend = clip(blend, -lead_of(blend, variant))
    parts = [(None, blend), *((v, clip(martensite, lead_of(martensite, v))) for v in variants)]
    return {phase: part for phase, part in parts if len(part)}


def colour_of(phase: int | None) -> tuple[float, ...]:
    return to_rgb(BLEND) if phase is None else to_rgb(INERT) if phase == NO_PHASE else variant_colour(phase)


def name_of(phase: int | None) -> str:
    return "blend" if phase is None else "inert" if phase == NO_PHASE else f"variant {phase + 1}"


def blended_share(frame: Frame) -> float:
    """Of the volume of the cells that are mostly martensite."""
    cells = frame.cells[frame.eta.sum(1)[frame.cells].mean(1) > PRESENT]
    blended = frame.eta.max(1) <= PUREST_BLEND * frame.eta.sum(1)
    volumes = volumes_of(frame.points, cells)
    return float(np.average(blended[cells].mean(1), weights=volumes)) if len(cells) else 0


def caption(frame: Frame) -> str:
    share = blended_share(frame)
    remark = "" if present(frame) else ": no variant is present here"
    if share >= 0.1:
        remark = f": {share:.0%} is a blend or an interface"
    if share > MOSTLY:
        remark = f": {share:.0%} of the martensite is a blend"
    depth = f", depth {frame.depth_nm:.4g} nm" if frame.depth_nm else ""
    return f"Time {frame.time_s:.4g} s{depth}{remark}"


def add_key(axes: Axes, phases: Iterable[int | None], drop: float, austenite: bool = False) -> None:
    handles = [Patch(color=AUSTENITE, label="austenite")] * austenite
    handles += [Patch(color=colour_of(v), label=name_of(v)) for v in phases]
    if handles:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -drop), "ncol": 4 if drop else 7}
        axes.legend(
            handles=handles, columnspacing=1, handlelength=1, fontsize="small", frameon=False, **place
        )


def section(given: Axes | None, frame: Frame, axis: int, at: ArrayLike | None) -> Axes:
    """Martensite has the colour of a variant only where it is no blend."""
    axes, cut, values = or_new(given), cut_point(frame, at), nodal_values(frame)
    level = height_above(frame, axis, cut)
    surface = level_surface(frame.cells, values, level)
    shown = [k for k in range(3) if k != axis]
    parts = patches_of(clip(surface, surface[..., ETA:].sum(2) - PRESENT))
    if "inert" in frame.cell_fields:
        parts[NO_PHASE] = level_surface(frame.cells[frame["inert"] > 0], values, level)
    for part, colour in [(surface, to_rgb(AUSTENITE)), *((part, colour_of(v)) for v, part in parts.items())]:
        axes.add_collection(PolyCollection(part[..., shown], color=colour, linewidth=0.4, rasterized=True))
    axes.add_collection(
        LineCollection(grain_lines(frame, values, level)[0][..., shown], color="black", linewidth=1)
    )
    axes.autoscale_view()
    low, high = region_of(frame)
    if (high - low < 0.7 * np.ptp(frame.points, axis=0)).any() and low[axis] <= cut[axis] <= high[axis]:
        margin = 0.04 * (high - low)
        axes.set(xlim=(low[shown[0]], high[shown[0]]), ylim=(low[shown[1]], (high + margin)[shown[1]]))
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(nbins=5)
    axes.set(aspect="equal", title=f"{'xyz'[axis]} = {cut[axis]:.5g} nm")
    axes.set(xlabel=f"{'xyz'[shown[0]]} (nm)", ylabel=f"{'xyz'[shown[1]]} (nm)")
    add_key(axes, parts, 0.16, austenite=True)
    return axes


def by_grain(given: Axes | None, frame: Frame) -> Axes:
    """A bar for each grain, the most transformed first."""
    axes = or_new(given)
    numbers, rows = zip(
        *sorted(frame.fractions_by_grain().items(), key=lambda pair: -pair[1].sum()), strict=True
    )
    tops = 100 * np.cumsum(rows, axis=1)
    edges = np.arange(len(numbers) + 1) - 0.5
    for variant in reversed(range(tops.shape[1])):
        axes.stairs(tops[:, variant], edges, fill=True, color=variant_colour(variant))
    if len(numbers) <= 60:
        axes.set_xticks(range(len(numbers)), map(str, numbers), fontsize="x-small", rotation=90)
        axes.vlines(edges, 0, 100, color="white", linewidth=1)
    axes.set(xlabel="Grain" if len(numbers) <= 60 else "Grains, in turn", ylabel="Volume fraction (%)")
    axes.set(xlim=edges[[0, -1]], ylim=(0, 100), title=f"Time {frame.time_s:.4g} s")
    add_key(axes, range(tops.shape[1]), 0.16)
    return axes


def walls_of_grains(frame: Frame, cut: Array, low: Array, high: Array) -> Array:
    """The lines of the boundaries on the planes that face the viewer, within the box from `low` to `high`."""
    far = frame.points.max(0)
    planes = [(0, cut), (1, cut), (0, far), (1, far), (2, far)]
    found = grain_lines(frame, nodal_values(frame), *(height_above(frame, axis, at) for axis, at in planes))
    kept = []
    for (axis, at), lines in zip(planes, found, strict=True):
        past = lines[..., 3:5].mean(1) > cut[:2]
        kept.append(lines[past[:, 1 - axis] if at is cut else ~past.all(1), :, :3])
    lines = np.concatenate(kept)
    margin = 0.02 * (high - low)
    within: Array = lines[((lines.mean(1) > low - margin) & (lines.mean(1) < high + margin)).all(1)]
    return within


def cut_body(frame: Frame, cut: Array, field: Array, values: Array) -> Array:
    """The closed surface of where a nodal field is positive, less the quarter with x and y beyond the cut."""

    def beyond(surface: Array, axis: int, side: int = 1) -> Array:
        return clip(surface, side * (surface[..., 3 + axis] - cut[axis]))

    values = np.column_stack([values, field])
    walls = [
        beyond(level_surface(frame.cells, values, height_above(frame, axis, cut)), 1 - axis)
        for axis in (0, 1)
    ]
    outside = boundary(frame.cells, values, field > 0)
    skin = np.concatenate([level_surface(frame.cells, values, field), clip(outside, outside[..., -1])])
    kept = [
        beyond(skin, 0, -1),
        beyond(beyond(skin, 0), 1, -1),
        *(clip(wall, wall[..., -1]) for wall in walls),
    ]
    body: Array = np.concatenate(kept)[..., :-1]
    return body


def cut_domains(frame: Frame, cut: Array) -> dict[int | None, Array]:
    """The paper's domains would show an even blend of two variants as crisp ones, so a blend is one body."""
    values = nodal_values(frame)
    if blended_share(frame) > MOSTLY:
        return patches_of(cut_body(frame, cut, frame.eta.sum(1) - PRESENT, values))
    return {v: cut_body(frame, cut, frame.eta[:, v] - PRESENT, values[:, :ETA]) for v in present(frame)}


def inert_faces(frame: Frame, domains: dict[int | None, Array]) -> Array:
    """Where the alloy meets an inert volume. A layer is shown only as far as the martensite reaches."""
    faces: Array = nodal_values(frame)[between(frame.cells, frame["inert"] > 0)]
    corners = np.concatenate([np.empty((0, 3)), *(part[..., :3].reshape(-1, 3) for part in domains.values())])
    for axis in (0, 1) if len(corners) and len(faces) else ():
        if np.ptp(faces[..., 3 + axis]) < 0.99 * np.ptp(frame.points[:, axis]):
            continue
        faces = clip(faces, faces[..., axis] - corners[:, axis].min())
        faces = clip(faces, corners[:, axis].max() - faces[..., axis])
    return faces


def view(given: Axes | None, frame: Frame, at: ArrayLike | None) -> Axes:
    """A parallel projection from above the missing quarter, drawn from back to front."""
    toward = np.array([1.0, 0.8, 0.62]) / np.linalg.norm([1.0, 0.8, 0.62])
    right = np.array([-toward[1], toward[0], 0]) / np.hypot(toward[0], toward[1])
    screen = np.column_stack([right, np.cross(toward, right)])
    light = np.array([0.55, 0.25, 0.8])
    axes, cut = or_new(given), cut_point(frame, at)
    axes.set(aspect="equal", title=caption(frame))
    axes.set_axis_off()

    low, high = frame.points.min(0), frame.points.max(0)
    domains = cut_domains(frame, cut)
    if "inert" in frame.cell_fields:
        domains[NO_PHASE] = inert_faces(frame, domains)
    if domains:
        triangles = np.concatenate([surface[..., :3] for surface in domains.values()])
        colours = np.concatenate([np.tile(colour_of(v), (len(surface), 1)) for v, surface in domains.items()])
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        normals *= (np.sign(normals @ toward) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300))[:, None]
        colours *= np.clip(0.62 + 0.42 * normals @ light, 0, 1)[:, None]
        order = np.argsort(triangles.mean(1) @ toward)
        axes.add_collection(
            PolyCollection(triangles[order] @ screen, color=colours[order], linewidth=0.4, rasterized=True)
        )
        if len(triangles):
            low, high = triangles.min((0, 1)), triangles.max((0, 1))

    axes.add_collection(
        LineCollection(walls_of_grains(frame, cut, low, high) @ screen, color="black", linewidth=0.8)
    )
    corners = np.array(list(itertools.product(*zip(low, high, strict=True))))
    edges = [corners[[a, b]] @ screen for a, b in itertools.combinations(range(8), 2) if a ^ b in (1, 2, 4)]
    axes.add_collection(LineCollection(edges, color="0.7", linewidth=0.7, zorder=0))
    for name, (a, b), length in zip("xyz", ((2, 6), (4, 6), (4, 5)), high - low, strict=True):
        side = "left" if name == "x" else "right"
        axes.text(
            *(corners[[a, b]].mean(0) @ screen),
            f"  {name}: {float(f'{length:.3g}'):g} nm  ",
            ha=side,
            va="top",
            color="0.35",
        )
    axes.margins(x=0.16)  # For the lengths.
    axes.autoscale_view()
    add_key(axes, domains, 0)
    return axes

"""A curve of load against depth, measured or simulated, and what is read from one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bain.errors import InputError
from bain.pop_ins import PopIn, find_pop_ins, noise_of
from bain.surfaces import Array

# Indentation moduli. Diamond's E and ν are those of Oliver and Pharr, doi 10.1557/JMR.1992.1564.
TIPS_GPA = {"rigid": np.inf, "diamond": 1141 / (1 - 0.07**2)}
Tip = str | float


def compliance_of(tip: Tip) -> float:
    """In 1/GPa."""
    try:
        modulus = float(TIPS_GPA.get(str(tip).lower(), tip))
    except (TypeError, ValueError):
        modulus = 0
    if not modulus > 0:
        raise InputError(f'tip must be "diamond", "rigid" or its indentation modulus in GPa, not {tip!r}')
    return 1 / modulus


def elastic_load(indenter: Mapping[str, Any], depth_nm: Array) -> Array:
    """Sneddon's, in µN for an indentation modulus of 1 GPa. A pyramid is the cone of the same area."""
    shape = indenter.get("shape", "sphere")
    if shape not in ("sphere", "flat", "cone", "berkovich"):
        raise InputError(f"a modulus needs a tip, and indenter.shape is {shape!r}")
    radius, depth = indenter["radius_nm"], np.maximum(depth_nm, 0)
    load: Array = 2 * radius * depth if shape == "flat" else 4 / 3 * np.sqrt(radius) * depth**1.5
    if shape in ("cone", "berkovich") and depth.max() > 0:
        angle = np.radians(indenter.get("half_angle_deg", 70.32 if shape == "cone" else 65.3))
        slope = 1 / np.tan(angle) / (1 if shape == "cone" else np.sqrt(3 * np.sqrt(3) / np.pi))
        contact = np.linspace(0, 1, 400) ** 2 * (np.sqrt(radius * depth.max()) + depth.max() / slope)
        rim = np.sin((np.arange(100) + 0.5) * np.pi / 200)
        sink = contact * np.pi / 2 * np.minimum(np.outer(contact, rim) / radius, slope).mean(1)
        load = np.interp(depth, sink, np.append(0, np.cumsum((contact[1:] + contact[:-1]) * np.diff(sink))))
    return 1e-3 * load


@dataclass(frozen=True)
class Curve:
    """Its points are in the order of time."""

    depth_nm: Array
    load_uN: Array
    name: str = "measured"

    def _loading(self) -> tuple[Array, Array]:
        end = int(self.load_uN.argmax()) + 1
        return self.depth_nm[:end], self.load_uN[:end]

    def pop_in(self) -> PopIn | None:
        """The longest burst: a gain of depth at nearly one load, far above the mean gain and the noise.

        Under a given depth, that is the gain from a drop of the load until it has recovered. Its length
        is less what Hertz's contact would gain meanwhile.
        """
        found = find_pop_ins(*self._loading())
        return max(found, key=lambda one: one.length_nm) if found else None

    def modulus_GPa(self, indenter: Mapping[str, Any], tip: Tip = "rigid") -> float:
        """The indentation modulus that best fits the first loading, up to a pop-in or a third of the depth.

        In a noisy curve the fit goes on beyond that third, until the noise leaves it an error of 1%.
        `indenter` is a case's table, such as {"shape": "sphere", "radius_nm": 200}. For a measured curve
        give `tip="diamond"`, or the tip's own modulus, or else this is the reduced modulus of the two. That
        correction is exact only while the contact is elastic.
        """
        depth, load = self._loading()
        pop_ins = find_pop_ins(depth, load)
        large = (one for one in pop_ins if 5 * one.length_nm > max(other.length_nm for other in pop_ins))
        burst = next((one.depth_nm for one in large), np.inf)
        known = np.cumsum(load**2) > 1e4 * np.cumsum(noise_of(depth, load) ** 2) / np.arange(1, len(load) + 1)
        beyond = (depth > burst) | (known & (depth > self.depth_nm.max() / 3))
        end = max(int(np.append(beyond, True).argmax()), 2)
        unit = elastic_load(indenter, self.depth_nm[:end])
        reduced = float(unit @ self.load_uN[:end] / (unit @ unit)) if unit.any() else float("nan")
        own = 1 - reduced * compliance_of(tip)
        return reduced / own if own > 0 else float("nan")

    def with_tip(self, indenter: Mapping[str, Any], tip: Tip = "diamond") -> "Curve":
        """This curve of a rigid tip, as one that yields would measure it.

        At each load it is deeper by what the reduced modulus adds to an elastic contact. That is exact only
        while the contact is elastic.
        """
        compliance = compliance_of(tip)
        if compliance == 0 or not (modulus := self.modulus_GPa(indenter)) > 0:
            return self
        depths = np.linspace(0, 1, 1000) ** 2 * 2 * self.depth_nm.max() * (1 + modulus * compliance)
        unit = elastic_load(indenter, depths)
        rigid, yielding = (
            np.interp(self.load_uN * (1 / modulus + own), unit, depths) for own in (0, compliance)
        )
        return replace(self, depth_nm=self.depth_nm + yielding - rigid)

    def contact_nm(self, indenter: Mapping[str, Any]) -> float:
        """The depth from which an elastic load best fits the loading, up to a pop-in or a fifth of it."""
        depth, load = self._loading()
        ceiling = min(
            [
                load.max() / 5,
                *(one.load_uN for one in find_pop_ins(depth, load) if one.load_uN > load.max() / 50),
            ]
        )
        end = int((load > ceiling).argmax())
        start = int(np.flatnonzero(np.append(True, load[:end] < ceiling / 10))[-1])
        if end - start < 4 or depth[end - 1] <= depth[start]:
            raise InputError(f"{self.name} has too few points at low loads to find its point of contact")
        depth, load = depth[start:end], load[start:end]

        def miss(offset: float) -> float:
            unit = elastic_load(indenter, depth - offset)
            return float(-((unit @ load) ** 2) / (unit @ unit))

        best, reach = depth[0] - (depth[-1] - depth[0]), depth[-1] - depth[0]
        for _ in range(4):
            best, reach = min(np.linspace(best - reach, best + reach, 21), key=miss), reach / 10
        return float(best)

    def from_contact(self, indenter: Mapping[str, Any]) -> "Curve":
        """With its depths counted from `contact_nm`, and without the approach."""
        depth = self.depth_nm - self.contact_nm(indenter)
        start = int(np.flatnonzero(np.append(True, depth[: depth.argmax()] < 0))[-1])
        return Curve(depth[start:], self.load_uN[start:], self.name)

    def loop_area_fJ(self) -> float | None:
        """The work that unloading does not return. None if the curve ends above a tenth of its top load."""
        if self.load_uN[-1] > self.load_uN.max() / 10:
            return None
        return float(np.diff(self.depth_nm) @ (self.load_uN[1:] + self.load_uN[:-1]) / 2)

    def loads_at(self, other: "Curve") -> Array:
        """This curve's load at each point of another: before the deepest point of each, or after it.

        It is NaN on the other's way back if this curve has none.
        """
        turn, others = int(self.depth_nm.argmax()), int(other.depth_nm.argmax())
        down = np.interp(
            other.depth_nm[: others + 1],
            np.maximum.accumulate(self.depth_nm[: turn + 1]),
            self.load_uN[: turn + 1],
        )
        up = np.interp(
            -other.depth_nm[others + 1 :], np.maximum.accumulate(-self.depth_nm[turn:]), self.load_uN[turn:]
        )
        return np.concatenate([down, up if turn + 1 < len(self.depth_nm) else np.nan * up])

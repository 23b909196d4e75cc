"""Hertz's theory for a cubic crystal, and what a box on rollers changes in it. Units are nm and GPa."""

import itertools
import math

import numpy as np
from running import Array


def stiffness(c11: float, c12: float, c44: float, axes: Array) -> Array:
    """In the specimen's frame, whose axes are the rows of `axes`."""
    one = np.eye(3)
    axes = axes / np.linalg.norm(axes, axis=1, keepdims=True)
    pairs = np.einsum("ik,jl->ijkl", one, one)
    isotropic = c12 * np.multiply.outer(one, one) + c44 * (pairs + pairs.swapaxes(2, 3))
    return np.array(isotropic + (c11 - c12 - 2 * c44) * np.einsum("ia,ja,ka,la->ijkl", *[axes] * 4))


def compliance(c: Array, wave: Array, height: float) -> float:
    """How far a unit wave of pressure sinks the top of a layer on rollers, by Stroh's method."""
    if not wave.any():
        return float(height / c[2, 2, 2, 2])
    q = np.einsum("ijkl,j,l->ik", c[:, :2, :, :2], wave, wave)
    r = np.einsum("ijk,j->ik", c[:, :2, :, 2], wave)
    t = np.linalg.inv(c[:, 2, :, 2])
    # The derivative along z of the displacement and the traction.
    rates, modes = np.linalg.eig(np.block([[-1j * t @ r.T, t], [q - r @ t @ r.T, -1j * r @ t]]))
    anchor = height * (rates.real > 0)
    bottom, top = (modes * np.exp(rates * (z - anchor)) for z in (0, height))
    amounts = np.linalg.solve(np.vstack([bottom[2:5], top[3:]]), np.eye(6)[5])
    return float((top[2] @ amounts).real)


def indentation_modulus(c: Array) -> float:
    """For a circular contact, as in Vlassak and Nix, doi 10.1016/0022-5096(94)90033-7."""
    angles = np.linspace(0, math.pi, 32, endpoint=False)
    return float(2 / np.mean([compliance(c, np.array([math.cos(a), math.sin(a)]), 1e3) for a in angles]))


def box_compliance(c: Array, side: float, height: float, contact_radius: float) -> float:
    """Less that of a half-space. Rollers on mirror planes make the box one period of a layer."""
    spread = contact_radius * math.sqrt(8 / 15)  # The second moments of Hertz's pressure and a punch's.
    last = math.ceil(side / spread)
    waves = 2 * math.pi / side * np.array(list(itertools.product(range(-last, last + 1), repeat=2)))
    periodic = sum(compliance(c, k, height) * math.exp(-(k @ k) * spread**2 / 2) for k in waves) / side**2
    return float(periodic - 1 / (math.sqrt(2 * math.pi) * spread * indentation_modulus(c)))


def half_space_load(c: Array, radius: float, depth: float) -> float:
    return 4 / 3 * indentation_modulus(c) * math.sqrt(radius * depth**3)


def load(c: Array, radius: float, depth: float, side: float, height: float, penalty: float) -> float:
    """The box takes up part of the depth, and so does the tip's sinking by the mean pressure ÷ penalty."""
    own = depth
    for _ in range(8):
        force, contact = half_space_load(c, radius, own), math.sqrt(radius * own)
        own = depth - force * (
            box_compliance(c, side, height, contact) + 1 / (math.pi * contact**2 * penalty)
        )
    return force

"""Fitting a case to measurements, and the instrument's side of a curve."""

import numpy as np
import pytest
from running import ROOT

import bain

T0, ENTROPY = "material.equilibrium_temperature_K", "material.entropy_MPa_K"
THRESHOLDS = ("material.threshold_am_MPa", "material.threshold_mm_MPa")
TRUTH = {T0: 260.0, ENTROPY: 0.2, **dict.fromkeys(THRESHOLDS, 2.0)}
GUESS = {T0: 245, ENTROPY: 0.14, THRESHOLDS: 3}
CELL = {
    "material": {"preset": "CuAlNi", "gamma_am_J_m2": 0.02, "gamma_mm_J_m2": 0.02},
    "crystal": {"x": [5, -1, 0], "z": [1, 5, 13]},
    "model": {"ell_nm": 50.0, "mobility_per_MPa_s": 0.2},
    "mesh": {"size_nm": [200.0] * 3, "cells": [4] * 3},
}
SPHERE = {"radius_nm": 400.0}


@pytest.fixture(scope="module")
def loops(tmp_path_factory):
    """At three temperatures, with 1% of noise."""
    chance, times, found = np.random.default_rng(1), np.linspace(0, 600, 301), []
    strain = 0.03 * (1 - np.abs(times / 300 - 1))
    for kelvin in (300, 320, 340):
        plan = bain.Measurement.stress_strain(strain, strain, kelvin, 1e-4)
        run = bain.run(CELL, tmp_path_factory.mktemp("truth") / "out", set={**plan.set, **TRUTH})
        stress = np.interp(times, *(np.append(0, run.history[name]) for name in ("time_s", "stress_zz_MPa")))
        stress += 0.01 * stress.max() * chance.normal(size=len(times))
        found.append(bain.Measurement.stress_strain(strain, stress, kelvin, 1e-4))
    return found


def test_three_temperatures_give_three_constants_and_an_interrupt_loses_nothing(tmp_path, loops):
    def interrupt(line):
        if "missed" in line:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        bain.fit(CELL, loops, GUESS, tmp_path, progress=interrupt)
    before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/history.csv")}
    found = bain.fit(CELL, loops, GUESS, tmp_path, jobs=2)
    assert len(before) == 3 and all(path.stat().st_mtime_ns == time for path, time in before.items())
    assert found.inseparable == [] and set(found.set) == set(TRUTH)
    for name, value in found.values.items():
        assert abs(value - TRUTH[name]) < found.uncertainties[name] < 0.05 * TRUTH[name]
    assert len(found.plot().axes[0].lines) == 6


def test_one_temperature_cannot_tell_the_equilibrium_from_the_entropy(tmp_path, loops):
    found = bain.fit(CELL, loops[:1], GUESS, tmp_path, jobs=2)
    assert found.inseparable == [[T0, ENTROPY]] and "cannot be told apart" in str(found)
    assert found.values[THRESHOLDS[0]] == pytest.approx(2, rel=0.05)


def test_bad_data_and_keys_are_named(tmp_path, loops):
    with pytest.raises(bain.InputError, match="not in per cent"):
        bain.Measurement.stress_strain([0, 1, 2, 3], [0, 1, 2, 3])
    with pytest.raises(bain.InputError, match="give them in K"):
        bain.Measurement.strain_temperature([20, 0, -20, -40], [0, 0, 0.01, 0.02])
    with pytest.raises(bain.InputError, match="both fitted and set"):
        bain.fit(CELL, loops, {"material.temperature_K": 300}, tmp_path, set=TRUTH)
    with pytest.raises(bain.InputError, match="entropy_MPa_K"):
        bain.fit(CELL, loops, {"material.entropy": 0.2}, tmp_path, set=TRUTH)


def hertz(modulus_GPa, offset_nm=0.0):
    depth = np.linspace(0, 40, 400)
    return bain.Curve(depth, 4e-3 / 3 * modulus_GPa * 20 * np.maximum(depth - offset_nm, 0) ** 1.5, "")


def test_a_diamond_counts_by_the_reduced_modulus():
    reduced = 1 / (1 / 443 + (1 - 0.07**2) / 1141)
    assert hertz(reduced).modulus_GPa(SPHERE, tip="diamond") == pytest.approx(443)
    assert hertz(443).with_tip(SPHERE).modulus_GPa(SPHERE) == pytest.approx(reduced, rel=1e-3)


def test_the_point_of_contact_is_fitted():
    curve = hertz(120, offset_nm=3.3)
    assert curve.contact_nm(SPHERE) == pytest.approx(3.3, abs=0.02)
    assert curve.from_contact(SPHERE).modulus_GPa(SPHERE) == pytest.approx(120, rel=0.01)


def test_the_notebooks_file_has_its_contact_at_one_nanometre():
    curve = bain.read_curve(ROOT / "examples" / "indent.txt")
    assert curve.contact_nm({"radius_nm": 50}) == pytest.approx(1, abs=0.2)

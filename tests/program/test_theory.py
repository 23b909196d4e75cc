"""The coarsest of the checks in docs/validation.md: errors must fall at the method's order."""

import json
import os
import sys

import pytest
from running import BAIN, ROOT, execute


def errors(check, folder):
    environment = os.environ | {"BAIN": BAIN, "BAIN_RESULTS": str(folder)}
    return json.loads(
        execute([sys.executable, ROOT / "perf" / "validate.py", "--quick", check], env=environment).stdout
    )


def test_a_flat_interface_has_its_profile_width_energy_and_speed(tmp_path):
    coarse, fine = errors("interface", tmp_path)
    for kind, error in fine.items():
        assert abs(error) < min(0.1, abs(coarse[kind]) / 2.5), kind


def test_a_laminate_loses_its_stress_only_on_the_twin_plane(tmp_path):
    coarse, fine = errors("laminate", tmp_path)
    assert fine["on the twin plane"] < min(coarse["on the twin plane"] / 2, fine["10° off it"] / 4)


@pytest.mark.parametrize("check", ["work", "steps"])
def test_the_energy_balance_and_the_history_are_of_first_order_in_the_step(tmp_path, check):
    coarse, fine = errors(check, tmp_path)
    for kind, error in fine.items():
        assert coarse[kind] / error == pytest.approx(2, abs=0.2), kind


def test_the_elastic_load_falls_toward_that_of_hertz(tmp_path):
    coarse, fine = errors("contact", tmp_path)
    assert 0 < fine["load"] < min(0.3, coarse["load"] / 2.5)


def test_a_threshold_stops_an_interface_and_the_excess_drives_it(tmp_path):
    found = errors("threshold", tmp_path)
    assert found["creep"] < 1e-3
    assert abs(found["speed"]) < 0.02


def test_work_and_heat_balance_both_kinds_of_dissipation_to_first_order(tmp_path):
    coarse, fine = errors("cycle", tmp_path)
    assert min(fine["thresholds"], abs(fine["heat"])) > 0.02
    assert coarse["rest"] / fine["rest"] == pytest.approx(2, abs=0.2)


def test_the_plateau_has_the_slope_of_clausius_and_clapeyron(tmp_path):
    assert abs(errors("slope", tmp_path)["slope"]) < 0.03


def test_the_default_steps_give_the_history_of_short_ones(tmp_path):
    found = errors("adaptive", tmp_path)
    assert 0 < found["load"] < 0.01
    assert 0 < found["martensite"] < 0.01

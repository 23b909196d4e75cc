"""The twin spacing, on laminates whose period is known."""

import itertools

import numpy as np
import pytest
from running import SHORT, run

import bain


def frame_of(eta, size=48, count=33):
    """A cube in six tetrahedra a brick. `eta(points)` gives the fields of variants 1, 2 and 3."""
    points = np.indices([count] * 3).reshape(3, -1).T * size / (count - 1)
    origins = np.arange(count**3).reshape([count] * 3)[:-1, :-1, :-1].ravel()
    paths = [np.cumsum([0, *order]) for order in itertools.permutations([1, count, count**2])]
    cells = np.concatenate([origins[:, None] + path for path in paths])
    fields = {f"eta_{i + 1}": np.broadcast_to(values, len(points)) for i, values in enumerate(eta(points))}
    return bain.Frame(0, 0, 0, points, cells, fields, {})


def layers(heights, period, fraction=0.5, width=2.5):
    """The first variant's η."""
    from_middle = np.abs((heights + period / 2) % period - period / 2)
    return np.clip(0.5 + (fraction * period / 2 - from_middle) / width, 0, 1)


@pytest.mark.parametrize("seed", range(6))
def test_any_period_normal_and_fraction_are_found(seed):
    random = np.random.default_rng(seed)
    period, fraction, normal = random.uniform(9, 17), random.uniform(0.3, 0.7), random.normal(size=3)
    normal /= np.linalg.norm(normal)

    def eta(points):
        first = layers(points @ normal, period, fraction)
        return first, 0, 1.001 - first  # The penalty lets the sum pass 1.

    found = bain.twin_spacing(frame_of(eta), (1, 3))
    assert found.spacing_nm == pytest.approx(period, rel=0.005)
    assert abs(found.normal @ normal) > np.cos(np.radians(1))
    assert found.uncertainty_nm < found.spread_nm < 0.02 * period


def test_a_larger_interface_across_the_twins_does_not_mislead():
    def eta(points):
        x, y, z = points.T
        first = np.where((np.abs(y - 24) < 5) & (x < 20), layers(z, 12), y < 24)
        return first, 0, 1 - first

    found = bain.twin_spacing(frame_of(eta), (3, 1))
    assert found.spacing_nm == pytest.approx(12, rel=0.01)
    assert found.normal[2] > 0.99


def test_another_phase_ends_a_stack_and_is_no_part_of_its_volume():
    def eta(points):
        z = points[:, 2]
        other = np.abs(z - 24) < 4
        first = layers(z, 6, width=1.5)
        return first * ~other, 1.0 * other, (1 - first) * ~other

    found = bain.twin_spacing(frame_of(eta, count=49), (1, 3), normal=[0, 0, 2])
    assert (found.spacing_nm, found.spread_nm) == pytest.approx((6, 0), abs=0.05)
    assert found.volume_nm3 == pytest.approx(48**2 * 2 * 18, rel=0.05)


def test_periods_that_vary_show_in_the_spread():
    def eta(points):
        first = layers(points[:, 2] - 24, 9 + points[:, 0] / 16)
        return first, 0, 1 - first

    found = bain.twin_spacing(frame_of(eta), (1, 3))
    assert found.spread_nm == pytest.approx(1, rel=0.15)  # Two thirds of a range of 3 nm.
    assert abs(found.spacing_nm - 10.5) < 3 * found.uncertainty_nm < found.spread_nm


@pytest.mark.parametrize(
    "first",
    [lambda z: 0.5 + 0.05 * np.sin(z), lambda z: 1.0 * (np.abs(z - 24) < 6), lambda z: 0 * z],
    ids=["ripple", "three layers", "one variant"],
)
def test_what_is_no_laminate_has_no_spacing(first):
    frame = frame_of(lambda points: (first(points[:, 2]), 0, 1 - first(points[:, 2])), count=17)
    assert bain.twin_spacing(frame, (1, 3)) is None


@pytest.mark.parametrize("arguments", [[(1, 1)], [(0, 1)], [(1, 4)], [(1, 2, 3)], [(1, 3), [0, 0, 0]]])
def test_a_bad_pair_or_normal_is_refused(arguments):
    with pytest.raises(bain.InputError, match="pair|normal"):
        bain.twin_spacing(frame_of(lambda points: (0, 0, 0), count=3), *arguments)


def test_a_laminate_that_the_program_plants_keeps_its_period(tmp_path):
    sets = [*SHORT, "mesh.size_nm=[24,24,24]", "mesh.cells=[3,3,3]", "mesh.refinements=3", "model.ell_nm=0.8"]
    sets += [
        "initial.state=laminate",
        "initial.phases=[1,3]",
        "initial.period_nm=8",
        "initial.normal=[2,0,3]",
    ]
    run(tmp_path, sets=[*sets, "indenter.max_depth_nm=0.005", "time.step_s=0.005"])
    found = bain.twin_spacing(bain.open(tmp_path).frame(), (1, 3))
    assert found.spacing_nm == pytest.approx(8, rel=0.01)
    assert found.normal == pytest.approx(np.array([2, 0, 3]) / np.sqrt(13), abs=0.02)

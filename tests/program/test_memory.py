"""The temperature, thresholds, inert volumes, and starting from martensite or from another run."""

import shutil

import h5py
import numpy as np
import pytest
from running import ANSWERS, PLOT, ROOT, assert_agree, bain, error_of, execute, history, run, summary

FILM = ANSWERS / "film.toml"
BRICK = ROOT / "perf" / "validation" / "cases" / "brick.toml"
SILICON = "c11_GPa=166, c12_GPa=64, c44_GPa=80"
# A film on a box, under a given load, with steps of BDF3 and a mesh that adapts.
ALL_AT_ONCE = """
inert = [{z_nm=[0, 12], young_GPa=150, poisson=0.2, misfit=[1.002, 1.002, 1]}]
model = {ell_nm=2, mobility_per_MPa_s=0.05}
mesh = {size_nm=[36, 36, 24], cells=[3, 3, 2], refinements=2, adapt=true, adapt_tolerance=1e-3}
time = {tolerance=0.02}
solver = {newton_rtol=1e-6}
output = {checkpoint_every_steps=25}
[material]
temperature_K = 250
equilibrium_temperature_K = 300
entropy_MPa_K = 1
threshold_am_MPa = 30
threshold_mm_MPa = 20
[indenter]
radius_nm = 20
programme = [{to_uN=1.5, duration_s=2}, {to_uN=0.2, to_K=450, duration_s=3}]
"""


def programme(*rows):
    return f"indenter.programme=[{', '.join('{' + row + '}' for row in rows)}]"


def without_heading(rows, first):
    """The rows from that step on, as if a run had begun there."""
    rest = rows[first:].copy()
    rest["step"] -= first
    rest["time_s"] -= rows["time_s"][first - 1]
    return rest


def test_all_at_once_go_on_through_a_restart_on_other_ranks_and_are_pictured(tmp_path):
    case, out = tmp_path / "case.toml", tmp_path / "out"
    case.write_text(ALL_AT_ONCE)
    run(out, case=case)
    unbroken = history(out)
    assert len(set(unbroken["unknowns"])) > 1
    assert unbroken["martensite"].max() > max(3 * unbroken["martensite"][-1], 1e-3)
    assert unbroken["temperature_K"][[0, -1]].tolist() == [250, 450]
    (out / "checkpoint.h5").unlink()
    run(out, "--restart", case=case, ranks=2)
    assert_agree(history(out), unbroken, 1e-5)
    assert 0 < summary(out)["last_leg"]["newton_its"] < unbroken["newton_its"].sum()
    with h5py.File(sorted(out.glob("fields/frame*"))[-1]) as frame:
        inert = frame["inert"][:] == 1
        assert (inert == (frame["coordinates_nm"][:][frame["cells"][:], 2].mean(1) < 12)).all()
        assert not frame["eta_1"][:][frame["cells"][:][inert]].any()
    names = [line.rpartition("/")[2] for line in execute([PLOT, out]).stdout.split()]
    assert names == [f"{name}.png" for name in ("load", "fractions", "temperature", "sections", "view")]


@pytest.mark.parametrize(
    "more", [[], ["mesh.refinements=2", "solver.coarse=algebraic"], ["solver.tangent=assembled"]]
)
def test_a_substrate_of_the_films_own_austenite_gives_the_load_of_one_body(tmp_path, more):
    sets = [
        "model.elastic_only=true",
        "mesh.size_nm=[30,30,20]",
        "mesh.cells=[3,3,2]",
        "solver.newton_rtol=1e-10",
        *more,
    ]
    sets += ["indenter.max_depth_nm=0.6", "indenter.unload=false"]
    run(tmp_path / "one", sets=sets)
    substrate = "inert=[{z_nm=[0,10], x=[1,0,0], z=[0,1,1], c11_GPa=142, c12_GPa=126, c44_GPa=96}]"
    run(tmp_path / "two", sets=[*sets, substrate], ranks=2)
    assert history(tmp_path / "two")["load_uN"] == pytest.approx(history(tmp_path / "one")["load_uN"], 1e-8)


@pytest.mark.parametrize("mixing", ["linear", "logarithmic"])
def test_a_misfit_is_a_shape_that_is_free_of_stress(tmp_path, mixing):
    # The crystal's first axis lies along z.
    solid = (
        "inert=[{z_nm=[0,100], x=[0,1,0], z=[1,0,0], young_GPa=100, poisson=0.3, misfit=[0.97,1.01,1.05]}]"
    )
    rows = programme("to_nm=3, duration_s=1", "to_nm=3.001, duration_s=1")
    run(
        tmp_path,
        case=BRICK,
        sets=[solid, rows, f"model.mixing={mixing}", "time.adaptive=false", "time.step_s=1"],
    )
    free, pressed = history(tmp_path)
    assert (free["strain"], free["stress_MPa"]) == pytest.approx((0.03, 0), abs=1e-4)
    assert pressed["stress_MPa"] == pytest.approx(1e5 * 1.01 * 1.05 * 0.001 / 97, 1e-3)


def test_planted_martensite_stays_while_cold_and_reverts_where_its_threshold_says(tmp_path):
    sets = [
        "initial.state=martensite",
        "indenter.shape=none",
        "material.temperature_K=260",
        "model.mobility_per_MPa_s=1",
    ]
    run(tmp_path, case=BRICK, sets=[*sets, programme("to_K=300, duration_s=4000")])
    rows = history(tmp_path)
    # The threshold and the barrier's height, over the entropy.
    start = 280 + (1 + 4e3 * 0.04 / (np.pi * 100)) / 0.2
    assert rows["martensite"][rows["temperature_K"] < start - 0.05].min() > 0.999
    assert rows["martensite"][rows["temperature_K"] > start + 0.5].max() < 1e-3


def test_a_flat_plateau_in_long_steps_has_the_stress_of_tight_solves(tmp_path):
    stresses = []
    for name, sets in (("loose", []), ("tight", ["solver.newton_rtol=1e-7"])):
        run(tmp_path / name, case=ROOT / "config" / "superelastic.toml", sets=[programme("to_nm=150"), *sets])
        stresses.append(
            np.interp(
                np.arange(1, 5, 0.1) / 100,
                *(history(tmp_path / name)[key] for key in ("strain", "stress_MPa")),
            )
        )
    assert stresses[0] == pytest.approx(stresses[1], 0.005)


@pytest.mark.parametrize("way", ["solver.tangent=exact", "solver.newton_rtol=1e-8"])
def test_austenite_that_only_its_threshold_holds_is_passed_in_long_steps(tmp_path, way):
    sets = ["mesh.refinements=1", "indenter.speed_nm_s=0.003", programme("to_nm=15"), way]
    run(tmp_path, case=BRICK.with_name("rates.toml"), sets=sets)
    assert 1e-6 < history(tmp_path)["martensite"][-1] < 1e-4
    assert summary(tmp_path)["steps"] < 40


def test_a_given_load_goes_on_from_another_run_while_only_the_temperature_changes(tmp_path):
    run(tmp_path / "first", case=FILM, sets=[programme("to_uN=2, duration_s=3")])
    heating = [f"initial.from={tmp_path / 'first'}", programme("to_K=900, duration_s=3")]
    run(tmp_path / "next", case=FILM, sets=heating)
    rows = history(tmp_path / "next")
    assert rows["load_uN"] == pytest.approx(2)
    assert rows["depth_nm"][-1] < rows["depth_nm"][0]


def test_cycles_of_the_temperature_may_move_the_tip_too(tmp_path):
    rows = programme("to_K=310, to_nm=0.1, duration_s=1", "to_K=330, back_to_K=290, cycles=2, duration_s=1")
    run(tmp_path, case=BRICK, sets=[rows, "time.adaptive=false", "time.step_s=1"])
    assert history(tmp_path)["temperature_K"].tolist() == [310, 330, 290, 330, 290]
    assert history(tmp_path)["depth_nm"].tolist() == [0.1] * 5
    assert "stress.png" in execute([PLOT, tmp_path]).stdout


@pytest.fixture(scope="module")
def pressed(tmp_path_factory):
    """The film, with the tip at its deepest."""
    out = tmp_path_factory.mktemp("pressed")
    run(out, case=FILM, sets=[programme("to_nm=2.5, duration_s=5")])
    return out


REST = programme("to_nm=0, duration_s=5", "hold_s=3", "to_K=600, duration_s=5", "hold_s=2")


def test_a_run_from_another_goes_on_as_one_run_would_even_after_that_has_gone(tmp_path, pressed):
    shutil.copytree(pressed, tmp_path / "origin")
    out, sets = (
        tmp_path / "out",
        [f"initial.from={tmp_path / 'origin'}", REST, "output.checkpoint_every_steps=20"],
    )
    run(out, case=FILM, sets=sets, ranks=2)
    shutil.rmtree(tmp_path / "origin")
    (out / "checkpoint.h5").unlink()
    run(out, "--restart", case=FILM, sets=sets)
    assert_agree(history(out), without_heading(history(ANSWERS / "film.csv"), 10))


def test_another_tip_starts_at_zero_and_finds_the_martensite(tmp_path, pressed):
    sets = [f"initial.from={pressed}", "indenter.radius_nm=15", programme("to_nm=0.5, duration_s=1")]
    run(tmp_path, case=FILM, sets=sets)
    assert history(tmp_path)["depth_nm"].tolist() == [0.25, 0.5]
    assert history(tmp_path)["martensite"][0] > 0.8 * history(pressed)["martensite"][-1]


def test_a_start_from_a_mesh_that_adapts_takes_that_mesh_and_may_add_thresholds(tmp_path):
    mesh = ["mesh.refinements=2", "mesh.adapt=true", "mesh.adapt_tolerance=1e-2", "time.step_s=0.5"]
    run(tmp_path / "first", sets=[*mesh, programme("to_nm=1.5")], ranks=2)
    frozen = ["material.threshold_am_MPa=1e4", "material.threshold_mm_MPa=1e4", "model.penalty_GPa=1e5"]
    run(tmp_path / "next", sets=[*mesh, *frozen, f"initial.from={tmp_path / 'first'}", programme("hold_s=1")])
    last, held = history(tmp_path / "first")[-1], history(tmp_path / "next")[0]
    assert held["unknowns"] == last["unknowns"]
    assert held["load_uN"] == pytest.approx(last["load_uN"], 0.01)


@pytest.mark.parametrize(
    ("case", "sets", "words"),
    [
        (ANSWERS / "tiny.toml", [programme("to_K=300, duration_s=1")], ["to_K", "entropy_MPa_K"]),
        (FILM, [programme("to_K=300")], ["to_K", "duration_s"]),
        (FILM, [programme("to_nm=1, back_to_K=300")], ["back_to_K", "needs to_K"]),
        (FILM, ["material.threshold_mm_MPa=41"], ["threshold_mm_MPa", "twice"]),
        (FILM, [f"inert=[{{volume=1, {SILICON}}}]"], ["both a grain and inert"]),
        (FILM, [f"inert=[{{z_nm=[0,5], {SILICON}}}]"], ["z_nm", "volume"]),
        (FILM, ["inert=[{volume=2, c11_GPa=100, c12_GPa=120, c44_GPa=50}]"], ["c12_GPa", "unstable"]),
        (BRICK, [f"inert=[{{z_nm=[0,60], {SILICON}}}]"], ["z_nm at 60", "between bricks", "100"]),
        (BRICK, [f"inert=[{{z_nm=[0,100], {SILICON}}}, {{z_nm=[0,100], {SILICON}}}]"], ["overlap"]),
        (BRICK, ["inert=[{z_nm=[0,100], young_GPa=100}]"], ["poisson"]),
        (BRICK, ["initial.from=nowhere"], ["initial.from", "no whole checkpoint"]),
        (BRICK, ["initial.from=PRESSED"], ["initial.from", "another specimen"]),
        (FILM, ["initial.from=PRESSED", "mesh.refinements=1"], ["another specimen", "mesh.refinements"]),
    ],
)
def test_bad_input_is_refused_by_name(pressed, case, sets, words):
    sets = [word.replace("PRESSED", str(pressed)) for word in sets]
    message = error_of(bain("check", case, sets=sets, status=2))
    assert all(word in message for word in words), message


def test_a_run_does_not_replace_its_own_origin(pressed):
    done = run(pressed, "--overwrite", case=FILM, sets=[f"initial.from={pressed}", REST], status=2)
    assert "initial.from" in error_of(done)
    assert len(history(pressed)) == 10

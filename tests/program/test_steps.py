"""Steps of higher orders, and steps chosen by their error."""

import h5py
import numpy as np
import pytest
from running import ROOT, TINY, assert_agree, bain, error_of, history, martensite, run, summary

UNSTEERED = TINY.read_text().split("[time]")[0]


@pytest.fixture(scope="module")
def defaults(tmp_path_factory):
    """The tiny case, with its steps and tolerances left to bain."""
    case = tmp_path_factory.mktemp("case") / "defaults.toml"
    case.write_text(UNSTEERED)
    return case


def misses(found, converged, amount=martensite):
    """In the load and in the martensite, as shares of their largest values."""
    return [
        np.abs(np.interp(found["time_s"], converged["time_s"], of(converged)) - of(found)).max()
        / of(converged).max()
        for of in (lambda rows: rows["load_uN"], amount)
    ]


@pytest.mark.parametrize(("scheme", "ratio"), [("euler", 2), ("bdf2", 4)])
def test_halving_a_step_divides_the_error_by_the_schemes_order(tmp_path, scheme, ratio):
    # Every variant moves away from its bound from the start, and stays clear of it, so nothing has a kink.
    smooth = [
        f"time.scheme={scheme}",
        "material.chemical_energy_MPa=-400",
        "indenter.shape=displacement",
        "indenter.max_depth_nm=0.01",
        "indenter.speed_nm_s=0.05",
        "indenter.unload=false",
    ]
    ends = []
    for steps in (16, 32, 64):
        run(tmp_path / str(steps), sets=[*smooth, f"time.step_s={0.2 / steps}"])
        ends.append(martensite(history(tmp_path / str(steps)))[-1])
    assert (ends[0] - ends[1]) / (ends[1] - ends[2]) == pytest.approx(ratio, rel=0.1)


def test_the_third_order_halves_the_error_of_the_second_in_the_same_steps(tmp_path):
    def rows_of(scheme, step):
        sets = [f"time.scheme={scheme}", f"time.step_s={step}", "solver.newton_rtol=1e-6"]
        run(tmp_path / f"{scheme}{step}", sets=sets)
        return history(tmp_path / f"{scheme}{step}")

    converged = rows_of("bdf2", 0.0125)
    assert misses(rows_of("bdf3", 0.1), converged)[1] < misses(rows_of("bdf2", 0.1), converged)[1] / 2


@pytest.mark.parametrize("speed", [0.05, 0.5, 5])
def test_the_defaults_are_within_a_hundredth_of_a_converged_run(tmp_path, defaults, speed):
    sets = [f"indenter.speed_nm_s={speed}"]
    run(tmp_path / "usual", case=defaults, sets=sets)
    run(tmp_path / "fine", sets=[*sets, "time.scheme=bdf2", f"time.step_s={0.005 / speed}"])
    assert max(misses(history(tmp_path / "usual"), history(tmp_path / "fine"))) < 0.01
    assert summary(tmp_path / "usual")["steps"] < summary(tmp_path / "fine")["steps"] / 4


@pytest.mark.parametrize("name", ["bar", "barrier"])
def test_steps_follow_an_onset_and_more_closely_with_a_tighter_tolerance(tmp_path, name):
    case = ROOT / "tests" / "onsets" / f"{name}.toml"
    converged = np.genfromtxt(case.with_suffix(".csv"), delimiter=",", names=True)

    def miss(*sets):
        run(tmp_path / str(sets), case=case, sets=sets)
        return misses(history(tmp_path / str(sets)), converged)[1]

    assert miss("time.tolerance=1e-4") < miss() < 0.03
    assert miss("solver.newton_rtol=1e-6") < 0.03


@pytest.mark.parametrize("seed", [69, 176, 323])
def test_the_defaults_meet_the_independent_solvers_converged_answer_in_random_cases(tmp_path, seed):
    case = ROOT / "tests" / "seeds" / f"{seed}.toml"
    converged = np.genfromtxt(case.with_suffix(".csv"), delimiter=",", names=True)
    run(tmp_path, case=case)
    assert max(misses(history(tmp_path), converged, lambda rows: rows["martensite"])) < 0.01


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_loose_newton_tolerance_takes_few_iterations_and_keeps_the_answer(tmp_path, ranks):
    sets = ["mesh.refinements=2", "time.scheme=bdf2", "time.step_s=0.2"]
    run(tmp_path / "tight", sets=[*sets, "solver.newton_rtol=1e-6"])
    run(tmp_path / "loose", sets=[*sets, "solver.newton_rtol=0.03"], ranks=ranks)
    loose = history(tmp_path / "loose")
    assert max(misses(loose, history(tmp_path / "tight"))) < 0.01
    assert loose["newton_its"].min() >= 1
    assert loose["newton_its"].mean() < 2


@pytest.mark.parametrize(
    ("loading", "answer"), [("max_depth_nm=3", "load_uN"), ("max_load_uN=30, load_rate_uN_s=10", "depth_nm")]
)
def test_a_loose_newton_tolerance_leaves_no_force_at_the_rim_of_a_stiff_contact(tmp_path, loading, answer):
    (tmp_path / "case.toml").write_text(f"""
        model.elastic_only = true
        mesh = {{refinements = 6, adapt_tolerance = 3e-4}}
        indenter = {{shape = "cone", half_angle_deg = 88, radius_nm = 100, unload = false, {loading}}}
        time = {{adaptive = false, step_s = 0.3}}
        output.fields = false
    """)
    for rtol in ("0.01", "1e-5"):
        run(tmp_path / rtol, case=tmp_path / "case.toml", sets=[f"solver.newton_rtol={rtol}"], ranks=2)
    found, expected = (history(tmp_path / rtol)[answer] for rtol in ("0.01", "1e-5"))
    assert found == pytest.approx(expected, rel=0.005)


def test_newton_takes_about_as_long_with_four_cells_across_an_interface_as_with_two(tmp_path):
    sets = ["mesh.size_nm=[46.67,93.33,55.56]", "mesh.cells=[4,8,5]"]
    sets += ["indenter.offset_nm=[-23.33,0]", "indenter.radius_nm=55", "indenter.max_depth_nm=4.5"]
    sets += ["indenter.unload=false", "indenter.rest_s=0"]
    for levels in "34":
        run(
            tmp_path / levels,
            case=ROOT / "config" / "paper.toml",
            sets=[*sets, f"mesh.refinements={levels}"],
            ranks=2,
        )
        assert history(tmp_path / levels)["max_eta_6"][-1] > 0.5
    # To free and hold a layer by turns would double them.
    assert summary(tmp_path / "4")["newton_its"] < 1.5 * summary(tmp_path / "3")["newton_its"]


@pytest.mark.parametrize("tangent", ["fast", "exact"])
def test_large_cells_do_not_hide_the_tip_in_the_first_step(tmp_path, defaults, tangent):
    sets = [
        "mesh.size_nm=[600,600,400]",
        "mesh.refinements=6",
        "mesh.adapt=true",
        "mesh.adapt_tolerance=1e-3",
    ]
    sets += ["indenter.radius_nm=200", "indenter.max_depth_nm=0.1", "indenter.unload=false"]
    sets += ["time.adaptive=false", "time.step_s=0.2", f"solver.tangent={tangent}"]
    for rtol in ("3e-3", "1e-8"):
        run(tmp_path / rtol, case=defaults, sets=[*sets, f"solver.newton_rtol={rtol}"])
    found, expected = (history(tmp_path / rtol)["load_uN"] for rtol in ("3e-3", "1e-8"))
    # The force on the unmoved surface is many times the load. A hidden tip would keep it.
    assert found == pytest.approx(expected, rel=0.01)


def test_a_days_rest_takes_few_steps_and_ends_in_austenite(tmp_path, defaults):
    run(tmp_path, case=defaults, sets=["indenter.rest_s=86400"])
    rows = history(tmp_path)
    assert martensite(rows).max() > 0.01 > 0 > martensite(rows)[-1]
    assert rows["time_s"][-1] == 86412
    # With nothing left to follow, each step is twice the last, until two land on the end.
    idle = np.diff(rows["time_s"][(rows["time_s"] > 12) & (rows["martensite"] == 0)])
    assert len(idle) > 5 and idle[3:-2] == pytest.approx(2 * idle[2:-3])


def test_a_long_hold_ends_where_short_steps_end(tmp_path):
    case = tmp_path / "case.toml"
    lines = [line for line in UNSTEERED.splitlines() if not line.startswith(("speed", "max_depth", "unload"))]
    case.write_text("\n".join([*lines, "programme = [{to_nm = 3, speed_nm_s = 10}, {hold_s = 400}]"]))
    run(tmp_path / "long", case=case)
    run(tmp_path / "short", case=case, sets=["time.max_step_s=0.4", "time.tolerance=1e-3"])
    long, short = history(tmp_path / "long"), history(tmp_path / "short")
    assert len(long) < len(short) / 4
    assert max(misses(long, short)) < 0.01


@pytest.mark.parametrize("sets", [[], ["time.scheme=euler"], ["mesh.adapt=true", "mesh.refinements=2"]])
def test_a_restart_repeats_the_unbroken_history(tmp_path, defaults, sets):
    def rows_of(name, *words, ranks=1, status=0):
        run(tmp_path / name, *words, case=defaults, sets=tight, ranks=ranks, status=status)
        return history(tmp_path / name)

    tight = [*sets, "solver.newton_rtol=1e-9", "output.checkpoint_every_steps=37", "indenter.unload=false"]
    unbroken = rows_of("out")
    (tmp_path / "out" / "checkpoint.h5").unlink()
    assert_agree(rows_of("out", "--restart", ranks=2), unbroken)
    assert 0 < summary(tmp_path / "out")["last_leg"]["newton_its"] < unbroken["newton_its"].sum()


@pytest.mark.parametrize("sets", [[], ["mesh.adapt=true", "mesh.refinements=2"]])
def test_a_restart_at_the_default_tolerance_stays_within_it(tmp_path, defaults, sets):
    sets = [*sets, "output.checkpoint_every_steps=37"]
    run(tmp_path, case=defaults, sets=sets)
    unbroken = history(tmp_path)
    (tmp_path / "checkpoint.h5").unlink()
    assert "going on after" in run(tmp_path, "--restart", case=defaults, sets=sets).stdout
    assert max(misses(history(tmp_path), unbroken)) < 3e-3


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("refinements", [0, 1])
def test_a_step_that_rests_on_a_saddle_is_refused(tmp_path, refinements, ranks):
    """Two variants grow nearly alike in a free block. Their blend hardly moves, but is no minimum."""
    (tmp_path / "case.toml").write_text("""
        material.preset = "Ni2MnGa"
        material.variants = [1, 2]
        material.gamma_mm_J_m2 = 0.02
        material.chemical_energy_MPa = -400
        material.phases = [{phases = [1], chemical_energy_MPa = -400.0001}]
        crystal.z = [0, 0, 1]
        mesh = {size_nm = [2, 2, 2], cells = [2, 2, 2]}
        supports.rollers = ["x_min", "y_min", "z_min"]
        indenter = {shape = "none", programme = [{hold_s = 1000}]}
    """)
    run(tmp_path / "out", case=tmp_path / "case.toml", sets=[f"mesh.refinements={refinements}"], ranks=ranks)
    rows = history(tmp_path / "out")
    purity = np.maximum(rows["fraction_1"], rows["fraction_2"])
    blended = np.abs(purity - 0.5) < 0.01
    assert blended.any() and purity[-1] > 0.99
    assert np.diff(rows["time_s"])[blended[1:]].max() < 10  # It grows by e in 4 s.


def test_no_key_of_the_output_changes_the_history(tmp_path, defaults):
    sets = ["mesh.adapt=true", "mesh.refinements=2", "indenter.frame_stiffness_uN_nm=20"]
    sets += ["indenter.unload=false", "output.fields_at_s=[1.234, 4.321]"]
    much = [
        "stress=true",
        "contact_pressure=true",
        "precision=double",
        "fields_every_steps=3",
        "checkpoint_every_steps=7",
    ]
    run(tmp_path / "none", case=defaults, sets=[*sets, "output.fields=false"])
    run(tmp_path / "much", case=defaults, sets=[*sets, *(f"output.{key}" for key in much)])
    assert 4.321 in history(tmp_path / "none")["time_s"]
    assert_agree(history(tmp_path / "none"), history(tmp_path / "much"))


@pytest.mark.parametrize("scheme", ["euler", "bdf2"])
def test_a_run_keeps_the_scheme_that_it_began_with(tmp_path, defaults, scheme):
    sets = ["indenter.max_depth_nm=1"]
    run(tmp_path, case=defaults, sets=[*sets, f"time.scheme={scheme}", "indenter.unload=false"])
    run(tmp_path, "--restart", case=defaults, sets=sets)
    assert f'scheme = "{scheme}"' in (tmp_path / "case.toml").read_text()


@pytest.mark.parametrize(("first", "then"), [("bdf2", "bdf3"), ("bdf3", "bdf2")])
def test_a_restart_may_ask_for_another_order(tmp_path, defaults, first, then):
    run(tmp_path / "unbroken", case=defaults, sets=["time.tolerance=3e-4"])
    run(tmp_path / "out", case=defaults, sets=[f"time.scheme={first}", "indenter.unload=false"])
    run(tmp_path / "out", "--restart", case=defaults, sets=[f"time.scheme={then}"])
    assert max(misses(history(tmp_path / "out"), history(tmp_path / "unbroken"))) < 0.01


@pytest.mark.parametrize(
    ("sets", "scheme"),
    [
        ([], "bdf3"),
        (["time.step_s=0.1"], "euler"),
        (["time.max_step_s=0.1"], "euler"),
        (["time.adaptive=false"], "euler"),
        (["time.max_step_s=0.1", "time.tolerance=1e-3"], "bdf3"),
    ],
)
def test_a_case_that_steers_its_steps_keeps_the_papers_scheme(defaults, sets, scheme):
    assert f'scheme = "{scheme}"' in bain("check", defaults, sets=sets).stdout


def test_a_tolerance_out_of_range_is_named(defaults):
    assert "time.tolerance" in error_of(bain("check", defaults, sets=["time.tolerance=0"], status=2))


def test_a_checkpoint_keeps_the_largest_load_against_which_a_small_one_is_judged(tmp_path, defaults):
    run(tmp_path, "--set", "indenter.unload=true", case=defaults)
    load = history(tmp_path)["load_uN"]
    with h5py.File(tmp_path / "checkpoint.h5") as file:
        assert file.attrs["largest_load_nN"] == pytest.approx(1e3 * load.max())
    assert load[-1] < load.max() / 10

"""Multigrid against the reference solver, on any ranks and with PETSc's options."""

import json

import numpy as np
import pytest
from running import ANSWERS, SHORT, TINY, assert_agree, bain, error_of, history, run, summary


@pytest.mark.parametrize(
    ("answer", "sets"),
    [
        ("pade3-111", ["model.pade_order=3", "crystal.x=[1,-1,0]", "crystal.z=[1,1,1]"]),
        (
            "pade1-123",
            ["model.pade_order=1", "crystal.x=[2,1,0]", "crystal.z=[-1,2,3]", "solver.tangent=exact"],
        ),
        ("stiff", ["model.penalty_GPa=1e5", "indenter.penalty_GPa_nm=1e4"]),
    ],
)
def test_other_crystals_orders_and_penalties_match_the_reference(tmp_path, answer, sets):
    run(tmp_path, sets=sets)
    expected = history(ANSWERS / f"tiny-{answer}.csv")
    assert len(history(tmp_path)) == 30
    assert_agree(history(tmp_path)[: len(expected)], expected)


@pytest.mark.parametrize("ranks", [1, 2, 5])
def test_three_levels_match_the_reference_on_any_ranks(tmp_path, ranks):
    run(tmp_path, sets=["mesh.refinements=2"], ranks=ranks)
    expected = history(ANSWERS / "tiny-three-levels.csv")
    assert_agree(history(tmp_path), expected)
    facts = summary(tmp_path)
    assert (facts["unknowns"], facts["ranks"], facts["steps"]) == (8397, ranks, 30)
    assert facts["newton_its"] == history(tmp_path)["newton_its"].sum() <= expected["newton_its"].sum()
    assert facts["linear_its"] <= 10 * facts["newton_its"]


@pytest.mark.parametrize("refinements", [0, 2])
def test_an_empty_rank_changes_nothing(tmp_path, refinements):
    sets = [
        *SHORT,
        "mesh.cells=[1,1,1]",
        "mesh.size_nm=[9,9,9]",
        f"mesh.refinements={refinements}",
        "output.stress=true",
    ]
    run(tmp_path / "one", sets=sets)
    run(tmp_path / "six", sets=sets, ranks=6)
    assert history(tmp_path / "one")["load_uN"][-1] > 0
    assert_agree(history(tmp_path / "six"), history(tmp_path / "one"))


def test_adaptive_steps_land_and_martensite_reverts_at_rest(tmp_path):
    run(
        tmp_path, sets=["time.adaptive=true", "time.step_s=0.05", "time.max_step_s=0.7", "indenter.rest_s=30"]
    )
    rows = history(tmp_path)
    assert rows["depth_nm"].max() == 3
    assert {6, 12, 42} <= set(rows["time_s"])
    assert np.diff(rows["time_s"]).max() == pytest.approx(0.7)
    largest = np.max([rows[f"max_eta_{i}"] for i in range(1, 7)], axis=0)
    assert largest.max() > 0.5
    assert largest[-1] < 0
    assert rows["load_uN"][-1] == 0
    # At rest the penalty holds each variant against the threshold: the chemical energy plus 4γ/(πℓ).
    assert rows["max_violation"][-1] == pytest.approx(6 * (0.005 + 0.8 / (2 * np.pi)) / 1000, rel=2e-3)


def test_fixed_steps_so_long_that_the_potential_is_concave_converge(tmp_path):
    run(tmp_path, sets=["mesh.refinements=2", "time.step_s=2"])
    assert history(tmp_path)["time_s"].tolist() == [2, 4, 6, 8, 10, 12]
    assert history(tmp_path)["newton_its"].max() <= 30


def test_a_failed_adaptive_step_is_halved(tmp_path):
    run(
        tmp_path,
        "--",
        "-snes_max_it",
        "4",
        sets=["time.adaptive=true", "time.step_s=3", "indenter.unload=false"],
    )
    assert summary(tmp_path)["rejected_steps"] > 0
    assert history(tmp_path)["depth_nm"][-1] == 3


def test_a_step_that_fails_for_good_keeps_the_rest_and_names_the_cure(tmp_path):
    run(tmp_path, sets=SHORT)
    done = run(tmp_path, "--restart", "--", "-snes_max_it", "1", ranks=2, status=1)
    assert "step 4 failed" in error_of(done)
    assert "time.step_s" in error_of(done)
    assert len(history(tmp_path)) == 3
    assert summary(tmp_path)["status"] == "failed"


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ("-ksp_view", "type: mg"),
        ("-ksp_view -mg_levels_pc_type jacobi", "type: jacobi"),
        ("-ksp_view -mg_levels_ksp_type gmres -mg_levels_ksp_max_it 3", "type: gmres"),
        ("-ksp_view -pc_mg_cycle_type w -mg_coarse_pc_type lu", "type: chebyshev"),
        ("-ksp_view -ksp_type gmres -ksp_rtol 1e-7", "relative=1e-07"),
        ("-snes_view -snes_linesearch_type basic", "SNESLineSearch"),
        ("-log_view", "BainSmoothTangent"),
    ],
)
def test_petsc_options_work(tmp_path, options, shown):
    done = run(tmp_path, "--", *options.split(), sets=[*SHORT, "mesh.refinements=2"])
    assert shown in done.stdout
    assert "not used" not in done.stderr
    assert_agree(history(tmp_path), history(ANSWERS / "tiny-three-levels.csv")[:3])


def test_wrong_petsc_options_are_named(tmp_path):
    assert "-ksp_veiw" in run(tmp_path / "a", "--", "-ksp_veiw", sets=SHORT).stderr
    assert "nonsense" in error_of(run(tmp_path / "b", "--", "-ksp_type", "nonsense", ranks=2, status=2))


def test_the_resolved_case_repeats_the_run(tmp_path):
    run(tmp_path / "a", sets=[*SHORT, "model.quadrature=Reduced"])
    run(tmp_path / "b", case=tmp_path / "a" / "case.toml")
    assert_agree(history(tmp_path / "b"), history(tmp_path / "a"), 1e-9)


def test_bench_reports_every_kernel():
    report = json.loads(bain("bench", TINY, "--json", ranks=2).stdout)
    kernels = report["kernels"]
    assert {
        "residual",
        "tangent",
        "blocks",
        "smoother_sweep",
        "v_cycle",
        "newton_iteration",
    } <= set(kernels)
    assert ("baij_product" in kernels) == (report["instruction_set"] != "device")
    assert all(kernel["seconds"] > 0 for kernel in kernels.values())
    # Four quadrature points cost less than four times one, as the other terms are done once.
    assert 3 < kernels["tangent"]["flops"] / kernels["smoother_operator"]["flops"] < 4


@pytest.mark.parametrize("step", [0.25, 0.35])
def test_gmres_stands_a_guess_that_is_deep_in_a_stiff_tip(tmp_path, step):
    stiff = ["model.penalty_GPa=1e5", "indenter.penalty_GPa_nm=1e4", "mesh.cells=[5,4,3]"]
    sets = [*stiff, "indenter.unload=false", "indenter.speed_nm_s=1.5", f"time.step_s={step}"]
    run(tmp_path, sets=sets)
    assert summary(tmp_path)["linear_its"] < 10 * summary(tmp_path)["newton_its"]


@pytest.mark.parametrize("rtol", [1e-9, 1e-2])
def test_an_option_and_its_key_give_one_policy_and_one_history(tmp_path, rtol):
    sets = [*SHORT, "mesh.refinements=1"]
    run(tmp_path / "key", sets=[*sets, f"solver.newton_rtol={rtol}"])
    run(tmp_path / "option", "--", "-snes_rtol", rtol, sets=[*sets, "solver.newton_rtol=1e-5"])
    key, option = (summary(tmp_path / name)["policy"] for name in ("key", "option"))
    assert key == option
    assert (key["newton_rtol"], key["loose"], key["quick_residual"]) == (rtol, rtol > 1e-3, rtol > 1e-7)
    assert (tmp_path / "key/history.csv").read_text() == (tmp_path / "option/history.csv").read_text()

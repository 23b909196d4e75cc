"""What load control, the frame, grains, logarithmic mixing and the mixture barrier have in common."""

import pytest
from running import ANSWERS, assert_agree, history, run, summary

ALL_AT_ONCE = [
    "indenter.max_load_uN=4",
    "indenter.load_rate_uN_s=2",
    "indenter.unload=true",
    "model.mixing=logarithmic",
    "model.mixture_barrier_MPa=500",
    "time.scheme=bdf2",
    "time.adaptive=true",
    "time.tolerance=0.02",
    "mesh.refinements=1",
]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("name", ["mixing", "load", "grains", "film"])
def test_it_matches_the_reference(tmp_path, name, ranks):
    run(tmp_path, case=ANSWERS / f"{name}.toml", ranks=ranks)
    assert_agree(history(tmp_path), history(ANSWERS / f"{name}.csv"))


@pytest.mark.parametrize(
    ("name", "other_way"),
    [
        ("load", "solver.tangent=exact"),
        ("grains", "solver.coarse=algebraic"),
        ("film", "solver.coarse=algebraic"),
        ("film", "solver.newton_rtol=1e-7"),
        ("mixing", "solver.newton_rtol=1e-7"),
    ],
)
def test_the_solvers_choices_change_no_answer(tmp_path, name, other_way):
    run(tmp_path, case=ANSWERS / f"{name}.toml", sets=[other_way])
    assert_agree(history(tmp_path), history(ANSWERS / f"{name}.csv"), 1e-5)


def test_all_at_once_on_an_adaptive_mesh_go_on_through_a_restart(tmp_path):
    def rows(*words, ranks=1):
        sets = [
            *ALL_AT_ONCE,
            "mesh.adapt=true",
            "mesh.adapt_tolerance=1e-3",
            "output.checkpoint_every_steps=11",
        ]
        run(tmp_path, *words, case=ANSWERS / "grains.toml", sets=sets, ranks=ranks)
        return history(tmp_path)

    unbroken = rows()
    assert len(set(unbroken["unknowns"])) > 1
    assert max(unbroken[f"max_eta_{i}"].max() for i in range(1, 7)) > 0.1
    (tmp_path / "checkpoint.h5").unlink()
    assert_agree(rows("--restart", ranks=2), unbroken)
    assert 0 < summary(tmp_path)["last_leg"]["newton_its"] < unbroken["newton_its"].sum()

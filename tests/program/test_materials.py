"""Alloys as data."""

import json
import math
import tomllib

import numpy as np
import pytest
from running import ANSWERS, ROOT, SHORT, TINY, assert_agree, bain, error_of, history, run, summary

MATERIALS = ROOT / "config" / "materials"
LOADING = ["indenter.unload=false"]


def test_cualni_as_six_tensors_in_a_file_of_its_own_matches_the_reference(tmp_path):
    mean, half, b = (1.0619 + 1.0230) / 2, (1.0619 - 1.0230) / 2, 0.9178
    lines = [
        line
        for line in (MATERIALS / "CuAlNi.toml").read_text().splitlines()
        if not line.startswith("stretches")
    ]
    text = "\n".join(lines).replace('"orthorhombic"', '"explicit"')
    for edge, p, q in ((1, 0, 2), (2, 0, 1), (0, 1, 2)):
        for sign in (1, -1):
            stretch, axes = np.eye(3) * mean, np.eye(3)
            stretch[edge, edge], stretch[p, q], stretch[q, p] = b, sign * half, sign * half
            text += f"\n[[martensite.tensors]]\nstretch = {stretch.tolist()}"
            text += f"\naxis_1 = {(axes[p] + sign * axes[q]).tolist()}"
            text += f"\naxis_2 = {axes[edge].tolist()}"
    (tmp_path / "mine.toml").write_text(text)
    sets = [
        f"material.preset={tmp_path / 'mine.toml'}",
        "model.pade_order=3",
        "crystal.x=[1,-1,0]",
        "crystal.z=[1,1,1]",
    ]
    run(tmp_path / "a", sets=sets)
    assert_agree(history(tmp_path / "a"), history(ANSWERS / "tiny-pade3-111.csv"))
    (tmp_path / "mine.toml").unlink()
    assert (
        "going on after step 30" in run(tmp_path / "a", "--restart", case=tmp_path / "a" / "case.toml").stdout
    )


def test_a_subset_equals_the_whole_with_the_others_unable_to_move(tmp_path):
    run(tmp_path / "subset", sets=[*SHORT, "material.variants=[6,2]"], ranks=2)
    run(tmp_path / "subset", "--restart", sets=[*LOADING, "material.variants=[6,2]"])
    run(
        tmp_path / "frozen",
        sets=[
            *LOADING,
            "solver.tangent=exact",
            "material.phases=[{phases=[1,3,4,5], mobility_per_MPa_s=1e-11}]",
        ],
    )
    subset, frozen = history(tmp_path / "subset"), history(tmp_path / "frozen")
    assert "fraction_3" not in subset.dtype.names
    assert summary(tmp_path / "subset")["unknowns"] * 9 == summary(tmp_path / "frozen")["unknowns"] * 5
    assert subset["max_eta_1"].max() > 0.5
    assert subset["load_uN"] == pytest.approx(frozen["load_uN"], rel=1e-5)
    assert subset["fraction_1"] == pytest.approx(frozen["fraction_6"], abs=1e-6)


@pytest.mark.parametrize("law", ["hencky", "st_venant_kirchhoff"])
def test_one_variant_starts_where_the_driving_force_reaches_the_threshold(tmp_path, law):
    """Under a stretch s along z, Mandel's stress is c log s, or c s² (s² − 1) / 2 in the other law."""
    sets = [
        *LOADING,
        "material.transformation=tetragonal",
        "martensite.stretches=[1.01, 1.01, 0.94]",
        "material.variants=[3]",
        "material.preset=custom",
        "austenite.c11_GPa=160",
        "austenite.c12_GPa=100",
        "austenite.c44_GPa=60",
        "crystal.z=[0,0,1]",
        "indenter.shape=displacement",
        "indenter.max_depth_nm=0.6",
        "indenter.speed_nm_s=0.1",
        "time.step_s=0.05",
        f"model.elasticity={law}",
        "material.chemical_energy_MPa=20",
    ]
    run(tmp_path, sets=sets)
    rows = history(tmp_path)
    s = 1 - rows["depth_nm"] / 24
    strain = np.log(s) if law == "hencky" else (s * s - 1) / 2
    along = 160 * strain * (1 if law == "hencky" else s * s)
    force = -0.06 * along + 0.02 * 100 * strain + 0.04 * 80 * strain**2
    last = np.flatnonzero(rows["fraction_1"] < 0)[-1]
    onset = np.polyval(np.polyfit(rows["fraction_1"][last - 1 : last + 1], force[last - 1 : last + 1], 1), 0)
    assert rows["fraction_1"][-1] > 0.01
    assert onset == pytest.approx(0.020 + 4 * 0.2 / (math.pi * 2), rel=1e-4)
    assert rows["load_uN"][last] == pytest.approx(-1e-3 * 36 * 30 * along[last] / s[last], rel=1e-4)


def test_niti_transforms_in_few_iterations(tmp_path):
    run(tmp_path, sets=[*LOADING, "material.preset=niti", "mesh.refinements=2", "indenter.max_depth_nm=4"])
    assert max(history(tmp_path)[f"max_eta_{i}"].max() for i in range(1, 13)) > 0.5
    assert summary(tmp_path)["linear_its"] < 15 * summary(tmp_path)["newton_its"]


@pytest.mark.parametrize("path", sorted(MATERIALS.glob("*.toml")), ids=lambda path: path.stem)
def test_a_preset_is_its_file(path):
    assert bain("twins", path).stdout == bain("twins", TINY, sets=[f"material.preset={path.stem}"]).stdout


def test_twins_come_as_a_table_or_json_in_both_axes():
    table = bain("twins", TINY).stdout
    assert table.startswith("6 variants, 30 twins, 96 habit planes")
    assert "{0.2282, 0.6885, 0.6885}  0.2605     12  0.3008" in table
    assert "0.3008    {0.2607, 0.6345, 0.7276}" in table
    found = json.loads(bain("twins", TINY, "--json", ranks=2).stdout)
    for entry in found["twins"] + found["habit_planes"]:
        x, y, z = entry["normal"]["crystal"]
        assert entry["normal"]["specimen"] == pytest.approx(
            [x, (y - z) / math.sqrt(2), (y + z) / math.sqrt(2)]
        )
    assert "0 twins, 0 habit planes" in bain("twins", TINY, sets=["material.variants=[1]"]).stdout


def test_check_prints_bunge_angles_back_as_directions():
    printed = bain("check", TINY, sets=["crystal.bunge_deg=[90, 35.26, 45]"]).stdout
    assert "x about [-1 -1 1], y [1 -1 0], z about [1 1 2]" in printed
    assert tomllib.loads(printed)["crystal"]["z"] == pytest.approx([0.5, 0.5, 1], abs=1e-3)


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        (["material.preset=custom"], "material.transformation is missing"),
        (["material.preset=NiTy"], 'did you mean "NiTi"'),
        (["material.preset=nowhere.toml"], "No such file"),
        (["austenite.c12_GPa=150"], "not positive definite"),
        (["austenite.c11=150"], 'did you mean "c11_GPa"'),
        (["material.preset=NiTi", "martensite.c11_GPa=200"], "martensite.c12_GPa is missing"),
        (["material.variants=[1,7]"], "from 1 to 6"),
        (["material.variants=[1,1]"], "each once"),
        (["material.temperature_K=300"], "equilibrium_temperature_K is missing"),
        (["material.temperature_K=300", "material.chemical_energy_MPa=3"], "exclude each other"),
        (["material.gamma_mm_J_m2=2"], "negative energy"),
        (["material.pairs=[{phases=[1,2], gama_J_m2=1}]"], 'did you mean "gamma_J_m2"'),
        (
            ["martensite.a_angstrom=4", "martensite.b_angstrom=4", "martensite.c_angstrom=4"],
            "add a_angstrom to [austenite]",
        ),
        (["material.transformation=explicit"], "1 to 12 variants"),
        (
            [
                "material.transformation=explicit",
                "martensite.tensors=[{stretch=[[1,0.1,0],[0,1,0],[0,0,1]]}]",
            ],
            "symmetric",
        ),
        (
            [
                "material.transformation=explicit",
                "martensite.tensors=[{stretch=[[0.1,0,0],[0,0,0],[0,0,0]]}]",
            ],
            "not the strain",
        ),
        (["crystal.bunge_deg=[0,0,0]", "crystal.x=[1,0,0]"], "exclude each other"),
    ],
)
def test_a_faulty_material_is_refused_by_name(sets, words):
    assert words in error_of(bain("check", TINY, sets=sets, status=2))

"""Cases as people save them, and as they get them wrong."""

import json
import math
import random
import re
import tomllib

import pytest
from running import ROOT, SHORT, TINY, bain, error_of, history, run

CLEAN = TINY.read_text()


@pytest.fixture(scope="module")
def resolved():
    return bain("check", TINY).stdout


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        ("\ufeff" + CLEAN.replace("\n", "\r\n")).encode("utf-16-be"),
        ("# 5 µm – “Tuma’s” café\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(" = ", "\u00a0=\t").encode(),
        re.sub(r"\.0\b", "", CLEAN).encode(),
        CLEAN.replace("refinements = 1", "refinements = 1.0").encode(),
        CLEAN.replace("CuAlNi", "cualni").replace("sphere", "SPHERE").encode(),
    ],
    ids=range(11),
)
def test_a_case_as_saved_reads_like_the_clean_one(tmp_path, resolved, saved):
    (tmp_path / "case.toml").write_bytes(saved)
    assert bain("check", tmp_path / "case.toml").stdout == resolved


def test_set_takes_bare_words_and_adds_keys():
    case = tomllib.loads(
        bain(
            "check", TINY, sets=["model.quadrature=reduced", "indenter.rest_s=.5", "output.stress=true"]
        ).stdout
    )
    assert (case["model"]["quadrature"], case["indenter"]["rest_s"], case["output"]["stress"]) == (
        "reduced",
        0.5,
        True,
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("radius_nm", "raduis_nm", ['unknown key "raduis_nm"', 'did you mean "radius_nm"']),
        ("radius_nm", "radius", ['unknown key "radius" in [indenter]', 'did you mean "radius_nm"']),
        ("radius_nm", "radius_um", ['did you mean "radius_nm"']),
        ("mobility_per_MPa_s", "mobility", ['did you mean "mobility_per_MPa_s"']),
        ("[indenter]", "[indentor]", ['unknown table "indentor"', 'did you mean "indenter"']),
        ('"CuAlNi"', '"CuAlNe"', ["material.preset", 'did you mean "CuAlNi"']),
        ('"CuAlNi"', "CuAlNi", ["preset", "quotes"]),
        ("step_s = 0.4", "step_s = 0,4", ["step_s", "decimal comma"]),
        ("step_s = 0.4", "step_s = nan", ["time.step_s", "finite"]),
        ("step_s = 0.4", 'step_s = "fast"', ["time.step_s", "must be a number"]),
        ("step_s = 0.4", "step_s = 1e-11", ["time.step_s", "limit"]),
        ("step_s = 0.4", "ell_nm = 1", ["ell_nm", "belongs in [model]"]),
        ("radius_nm = 25.0", "radius_nm = 25 nm", ["radius_nm", "bare number"]),
        ("radius_nm = 25.0", "radius_nm = -25", ["indenter.radius_nm", "positive"]),
        ("30.0, 24.0]", "0, 24.0]", ["mesh.size_nm", "positive"]),
        ("30.0, 24.0]", "30,5, 24.0]", ["mesh.size_nm", "decimal comma"]),
        ("cells = [3,", "cells = [3.5,", ["mesh.cells", "whole number"]),
        ("pade_order = 2", "pade_order = 4", ["model.pade_order", "from 1 to 3"]),
        ("unload = true", "unload = 1", ["indenter.unload", "true or false"]),
        ("x = [1, 0, 0]", "x = [0, 0, 0]", ["crystal.x", "zero"]),
        ("z = [0, 1, 1]", "z = [1, 1, 1]", ["crystal.z", "perpendicular"]),
        ("max_depth_nm = 3.0", "max_depth_nm = 24", ["indenter.max_depth_nm", "beyond the specimen"]),
        ("refinements = 1", "refinements = 10", ["mesh.refinements", "lower either"]),
        ("refinements = 1", "refinements = 99", ["mesh.refinements", "from 0 to 10"]),
    ],
)
def test_a_fault_is_refused_with_its_line_key_and_cure(tmp_path, old, new, words):
    case = tmp_path / "case.toml"
    case.write_text(CLEAN.replace(old, new))
    message = error_of(run(tmp_path / "out", case=case, status=2))
    line = CLEAN[: CLEAN.index(old)].count("\n") + 1
    for expected in [f"case.toml:{line}:", *words]:
        assert expected in message
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["check", TINY, "--set", "time.step_s=0,4"], "decimal comma"),
        (["check", TINY, "--set", "step_s=1"], "table.key=value"),
        (["check", TINY, "--set", "tme.step_s=1"], 'did you mean "time"'),
        (["check", TINY, "--set", "format.version=2"], "newer bain"),
        (["check", TINY, "--set", "mesh.cells=[1000000,1000000,1000000]"], "indices"),
        (["check", TINY, "--set", "mesh.refinements=5", "--memory-gb", "0.5"], "GB of memory"),
        (["check", TINY, "--set", "mesh.refinements=4", "--device-memory-gb", "0.7"], "GB of device memory"),
        (["check", "/dev/null"], "mesh.size_nm is missing"),
        (["check", "/dev/zero"], "limit of 1 MiB"),
        (["check", "nowhere.toml"], "No such file"),
        (["check", ROOT], "is a folder"),
        (["run", TINY, "--wall-time", "soon"], "not a duration"),
        (["run"], "required"),
        (["walk"], "walk"),
        ([], "name a command"),
    ],
)
def test_a_bad_command_is_refused(words, expected):
    assert expected in error_of(bain(*words, status=2))


def test_three_ranks_give_one_message():
    assert "radius_nm" in error_of(bain("check", TINY, sets=["indenter.radius=1"], ranks=3, status=2))


def test_help_and_version():
    assert all(word in bain("--help").stdout for word in ("run", "check", "bench"))
    assert re.match(r"bain \d+\.\d+\.\d+", bain("--version").stdout)


@pytest.mark.parametrize(
    ("name", "unknowns"), [("demo", 208737), ("paper-2.5M", 2461401), ("paper-19M", 19000233)]
)
def test_the_ready_cases_are_valid(name, unknowns):
    assert (
        f"# unknowns: {unknowns}\n"
        in bain("check", ROOT / "config" / f"{name}.toml", "--memory-gb", "16").stdout
    )


def test_a_mutated_case_runs_or_is_refused(tmp_path):
    chance = random.Random(113705)
    values = [
        "0",
        "1",
        "2",
        "-1",
        "0.5",
        "nan",
        "-inf",
        "1e400",
        "1e99",
        "true",
        '"x"',
        "[]",
        "[1, 0, 0]",
        "[1, 1, 1]",
        "1,5",
        "",
    ]
    lines = bain("check", TINY, sets=SHORT).stdout.split("\n#")[0].splitlines()
    statuses = []
    for trial in range(60):
        changed = list(lines)
        at = chance.choice([k for k, line in enumerate(lines) if "=" in line])
        key = lines[at].split("=")[0]
        changed[at] = chance.choice(
            ["", key[1:] + "= 1", *(key + "= " + chance.choice(values) for _ in range(6))]
        )
        (tmp_path / "case.toml").write_text("\n".join(changed))
        done = run(tmp_path / str(trial), case=tmp_path / "case.toml", status=None)
        statuses.append(done.returncode)
        assert done.returncode in (0, 2), changed[at] + done.stderr
        assert error_of(done) if done.returncode else history(tmp_path / str(trial))["load_uN"].max() >= 0
    assert min(statuses.count(0), statuses.count(2)) >= 10


def test_check_gives_as_json_all_that_it_prints():
    sets = ["mesh.adapt=true", "mesh.refinements=3", "model.penalty_GPa=100"]
    printed = bain("check", TINY, "--device-memory-gb", 80, sets=sets, ranks=2)
    facts = json.loads(bain("check", TINY, "--device-memory-gb", 80, "--json", sets=sets, ranks=2).stdout)
    assert (facts["text"], facts["case"]) == (printed.stdout, tomllib.loads(printed.stdout))
    assert "".join(f"bain: warning: {line}\n" for line in facts["warnings"]) == printed.stderr != ""
    assert facts["nucleation"]["barrier_MPa"] == pytest.approx(
        4e3 * 0.2 / math.pi / facts["case"]["model"]["ell_nm"]
    )
    for line in (
        "# unknowns: {unknowns}\n# cells: {cells}\n# levels: {levels}, the coarsest with {coarse_unknowns} ",
        "# variants: {variants}, with the cell's edges stretched by {stretches[0]:.4f}",
        "of the first: {chemical_energy_MPa:g} MPa",
        "at least {least[unknowns]} unknowns",
        f"# memory needed: about {facts['memory_bytes'] / 1e9:.3g} GB",
        f"# device memory needed: about {facts['device_memory_bytes'] / 1e9:.3g} GB",
        f"a stress of about {facts['nucleation']['stress_MPa'] / 1e3:.3g} GPa",
    ):
        assert line.format_map(facts) in printed.stdout

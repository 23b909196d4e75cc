"""The manual says what the program does."""

import json
import os
import re
import tomllib
from pathlib import Path

import jsonschema
import nbclient
import nbformat
import pytest
from running import BAIN, ROOT, bain, execute, history

DOCS = ROOT / "docs"
SCHEMA = json.loads((DOCS / "case.schema.json").read_text())


@pytest.mark.parametrize(("name", "words"), [("keys.md", []), ("case.schema.json", ["--json"])])
def test_the_reference_is_the_programs_own(name, words):
    assert (DOCS / name).read_text() == bain("keys", *words).stdout


def test_the_schema_takes_each_ready_case_and_material():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    paths = [
        *ROOT.glob("config/*.toml"),
        *ROOT.glob("config/materials/*"),
        *ROOT.glob("tests/answers/*.toml"),
    ]
    for path in paths:
        jsonschema.validate(tomllib.loads(path.read_text()), SCHEMA)


@pytest.mark.parametrize("name", ["cone", "boundary", "niti"])
def test_the_schema_takes_a_resolved_case(name):
    jsonschema.validate(tomllib.loads(bain("check", ROOT / "config" / f"{name}.toml").stdout), SCHEMA)


@pytest.mark.parametrize(
    "text",
    ["indenter.radius = 4", "model.mixing = 'log'", "mesh.adapt = 1", "indenter.programme = [{to = 1}]"],
)
def test_the_schema_refuses_what_the_program_refuses(text):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(tomllib.loads(text), SCHEMA)


def test_the_gallery_has_each_ready_case():
    gallery = (DOCS / "gallery.md").read_text()
    assert [path.stem for path in ROOT.glob("config/*.toml") if f"`{path.stem}`" not in gallery] == []


def test_the_stored_reference_run_is_the_validations_case():
    cases = (DOCS / "validation" / "paper" / "case.toml", ROOT / "perf/validation/cases/reference.toml")
    found, expected = (tomllib.loads(bain("check", case).stdout) for case in cases)
    assert found == expected


def test_the_stored_reference_run_is_the_ready_cases_experiment():
    cases = (DOCS / "validation" / "paper" / "case.toml", ROOT / "config" / "paper.toml")
    found, expected = (tomllib.loads(bain("check", case).stdout) for case in cases)
    for table in ("time", "solver", "output"):
        del found[table], expected[table]
    assert found == expected


def test_no_page_names_a_commit():
    for path in [ROOT / "README.md", *DOCS.glob("*.md")]:
        words = re.findall(r"(?<![\w.])(?=\d*[a-f])(?=[a-f]*\d)[0-9a-f]{7}\b", path.read_text())
        assert words == [], path


def test_the_tutorials_commands_run_and_transform(tmp_path):
    environment = os.environ | {"PATH": f"{Path(BAIN).parent}:{os.environ['PATH']}"}
    blocks = re.findall(r'(?ms)^```(\w+)(?: title="(.*?)")?\n(.*?)^```', (DOCS / "tutorial.md").read_text())
    for language, name, text in blocks:
        if name:
            (tmp_path / name).write_text(text)
        elif language == "sh":
            errors = execute(["bash", "-ec", text], cwd=tmp_path, env=environment).stderr
            # The first are the site's, and the tutorial explains the others.
            assert not re.search("bain: warning: (?!this (MPI|PETSc) |.* makes the load at )", errors)
    for name in ("first", "alloy", "pillar", "job"):
        rows = history(tmp_path / f"{name}.out")
        assert max(rows[f"max_eta_{i}"].max() for i in (1, 2, 3)) > 0.5, name
    assert (tmp_path / "pillar.out" / "pictures" / "view.png").exists()


def test_the_notebook_runs_from_top_to_bottom(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(DOCS / "tutorial.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=1400)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
    assert any("\rstep " in output.get("text", "") for output in outputs)
    assert 'did you mean "radius_nm"' in outputs[-1].text

"""What `cmake --install` gives."""

import os

from running import ROOT, SHORT, execute


def test_an_install_runs_and_plots_wherever_it_is_moved(tmp_path):
    execute(
        ["cmake", "--install", os.environ.get("BAIN_BUILD", ROOT / "build"), "--prefix", tmp_path / "first"]
    )
    prefix = (tmp_path / "first").rename(tmp_path / "moved here")
    sets = [word for s in (*SHORT, "indenter.rest_s=0", "mesh.refinements=1") for word in ("--set", s)]
    execute(
        [prefix / "bin" / "bain", "run", prefix / "share" / "bain" / "cases" / "demo.toml", *sets],
        cwd=tmp_path,
    )
    campaigns = prefix / "share" / "bain" / "cases" / "campaigns"
    execute([prefix / "bin" / "bain-campaign", "scripts", campaigns / "laptop-weak.toml"], cwd=tmp_path)
    execute([prefix / "bin" / "bain-plot", "demo.out"], cwd=tmp_path)
    assert (tmp_path / "demo.out" / "pictures" / "view.png").stat().st_size > 0

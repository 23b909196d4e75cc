"""Curves as nano-indenters export them, and what is read from one."""

import numpy as np
import openpyxl
import pytest
import xlwt
from running import PLOT, SHORT, execute, run

import bain

DEPTHS = [0.0, 12.5, 480.25, 1250.5, 900.125]
LOADS = [0.0, 40.0, 1500.5, 5200.75, 10.5]
SPHERE = {"shape": "sphere", "radius_nm": 400}


def rows(pattern, depth_unit=1, load_unit=1):
    return "".join(
        pattern.format(t=k, h=h / depth_unit, p=p / load_unit)
        for k, (h, p) in enumerate(zip(DEPTHS, LOADS, strict=True))
    )


def commas(text):
    return text.replace(".", ",")


EXPORTS = {
    "tabs in Latin-1": (
        "Mon Jan 5 10:00:00 2026\r\n\r\nNumber of Points = 5\r\n\r\n"
        "Depth (nm)\tLoad (µN)\tTime (s)\tDepth (V)\tLoad (V)\r\n" + rows("{h}\t{p}\t{t}\t0.1\t0.2\r\n")
    ).encode("latin-1"),
    "semicolons and decimal commas": (
        "Probe;NiTi 3\nRadius;1,5;2\n\nZeit [s];Kraft [mN];Tiefe [µm]\n"
        + commas(rows("{t};{p};{h}\n", 1e3, 1e3))
    ).encode("cp1252"),
    "units on their own line": (
        "Segment,Displacement Into Surface,Load On Sample,Harmonic Load\n"
        ",nm,mN,uN\nLoad Segment Type,****,0,1\n" + rows(",{h},{p},****\n", 1, 1e3)
    ).encode("utf-8-sig"),
    "spaces in UTF-16": (
        "# run 7\n# Time (s) Pd (nm) Fn (mN) FnRef (mN)\n" + rows("  {t}  {h:.6e}  {p:.6e}  0\n", 1, 1e3)
    ).encode("utf-16"),
    "quotes and thousands": (
        '"DEPTH/nm","FORCE/μN"\n' + rows('"{h:,}","{p:,}"\n') + "\nExported by,me\n"
    ).encode(),
    "SI units and a total": (
        "index;load_N;depth_m\n" + rows("{t};{p};{h}\n", 1e9, 1e6) + "Total;1;1\n"
    ).encode(),
    "a column of text": "Depth (nm)\tLoad (uN)\tSegment\n" + rows("{h}\t{p}\tLoading to the top\n"),
    "a label after the first row": (
        "Depth (nm)\tLoad (uN)\tTime (s)\n" + rows("{h}\t{p}\t{t}\n").replace("\n", "\nstart\n", 1)
    ),
    "Optics11's titles": (
        "Tip radius (um)\t0.200\n\nTime (s)\tLoad (uN)\tIndentation (nm)\tPiezo (nm)\n"
        + rows("{t}\t{p}\t{h}\t7\n")
    ),
    "a numbered label": "h (nm),P (uN)\n" + rows("{h},{p}\n").replace("\n", "\nSegment,2\n", 2),
    "numbered indents": "Indentation,Depth (nm),Load (uN)\n" + rows("1,{h},{p}\n"),
    "spaces and decimal commas": "Depth (nm) Load (uN)\n" + commas(rows("{h} {p}\n")),
    "commas and a time of day": "When,Depth (nm),Load (uN)\n" + rows("2026-01-05 10:00:0{t},{h},{p}\n"),
    "titles of two lines": '"Depth\n(nm)","Load\n(uN)"\n' + rows("{h},{p}\n"),
    "a summary below": "Depth (nm),Load (uN)\n" + rows("{h},{p}\n") + "\nDepth (nm),Load (uN)\n1250,5200\n",
    "a last line cut short": ("depth_nm,load_uN,time_s\n" + rows("{h},{p},{t}\n") + "800.5,1").encode(),
}


def read(tmp_path, data, **options):
    (tmp_path / "indent.txt").write_bytes(data if isinstance(data, bytes) else data.encode())
    return bain.read_curve(tmp_path / "indent.txt", **options)


def assert_is_the_curve(curve):
    assert curve.depth_nm == pytest.approx(DEPTHS) and curve.load_uN == pytest.approx(LOADS)


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_gives_the_same_curve(tmp_path, name):
    assert_is_the_curve(read(tmp_path, EXPORTS[name]))


@pytest.mark.parametrize(
    ("text", "question", "answer"),
    [
        (
            "Depth,Load (uN)\n" + rows("{h},{p}\n"),
            "the depth has no unit; give depth_unit=",
            {"depth_unit": "nm"},
        ),
        ("Depth (nm),Load (?N)\n" + rows("{h},{p}\n"), 'is in ".n"', {"load_unit": "µN"}),
        (
            "h (nm),Load (uN),Force (mN)\n" + rows("{h},{p},7\n"),
            "several columns that may be the load",
            {"load": "Load"},
        ),
        ("A (nm),B (uN)\n" + rows("{h},{p}\n"), "no column for the depth", {"depth": 1, "load": "B (uN)"}),
        (
            rows("{h} {p}\n"),
            "no column for the depth",
            {"depth": 1, "load": 2, "depth_unit": "nm", "load_unit": "uN"},
        ),
        ("h (nm),P (uN)\n1,1\n2,2\n3,3\n\nh (nm),P (uN)\n" + rows("{h},{p}\n"), "2 curve", {"curve": 2}),
    ],
)
def test_what_is_ambiguous_is_asked(tmp_path, text, question, answer):
    with pytest.raises(bain.InputError, match=question):
        read(tmp_path, text)
    assert_is_the_curve(read(tmp_path, text, **answer))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("h (nm);P (uN)\n1,250;2\n2,500;3\n3,750;4\n", "a decimal one or part thousands"),
        ("h (nm),P (uN)\n" + commas(rows("{h},{p}\n")), "more cells than the header"),
        ("h (nm),P (uN)\n1,1\n2,2\n3,3\n4,four\n5,5\n", ':5: "four" is not a number'),
        ("h (nm),P (uN)\nabout 1,1\n2,2\n3,3\n4,4\n", ':2: "about 1" is not a number'),
        ("h (nm),P (uN)\n1,1\n2,2.1.2\n3,3\n", ':3: "2.1.2" is not a number'),
        ("", "no rows of numbers"),
        (b"PK\x03\x04\x14\x00", "workbook"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, data, words):
    with pytest.raises(bain.InputError, match=words):
        read(tmp_path, data)


SHEETS = {
    "Results": [["Test", "hmax", "Pmax"], ["", "nm", "mN"], *([k, 1250.5, 5.2] for k in range(4))],
    "Test 002": [["Depth (nm)", "Load (uN)"], [1, 1], [2, 2], [3, 3]],
    "Test 001": [
        ["Markers", "Displacement Into Surface", "Load On Sample"],
        ["", "nm", "mN"],
        *([["", "Maximum Depth"][k == 3], DEPTHS[k], LOADS[k] / 1e3] for k in range(5)),
    ],
}


def save_workbook(path, sheets):
    book = xlwt.Workbook() if path.suffix == ".xls" else openpyxl.Workbook()
    for name, table in sheets.items():
        sheet = book.add_sheet(name) if path.suffix == ".xls" else book.create_sheet(name)
        for i, row in enumerate(table):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell) if path.suffix == ".xls" else sheet.cell(i + 1, j + 1, cell)
    book.save(path)
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_a_workbook_has_a_curve_on_each_sheet_that_names_one(tmp_path, suffix):
    path = save_workbook(tmp_path / f"indents{suffix}", SHEETS)
    with pytest.raises(bain.InputError, match='2 curve.*1 "Test 002", 2 "Test 001"'):
        bain.read_curve(path)
    for curve in (2, "2", "test 001"):
        assert_is_the_curve(bain.read_curve(path, curve=curve))
    assert_is_the_curve(bain.read_curve(save_workbook(path, SHEETS | {"Test 002": []})))


def sphere_load(depth_nm):
    """At 80 GPa."""
    return 1e-3 * 80 * 4 / 3 * 20 * depth_nm**1.5


NOISES = {
    "of the top load": lambda depth, load, error: (depth, load + 0.02 * load.max() * error[0]),
    "of each load": lambda depth, load, error: (depth, load * (1 + 0.02 * error[0])),
    "of both": lambda depth, load, error: (
        depth + 0.005 * depth.max() * error[1],
        load * (1 + 0.02 * error[0]),
    ),
}


@pytest.mark.parametrize("points", [60, 200, 3000])
@pytest.mark.parametrize("noise", NOISES)
def test_noise_is_no_pop_in_and_leaves_the_modulus(noise, points):
    depth = np.linspace(0, 10, points)
    errors = (np.random.default_rng(seed).normal(size=(2, points)) for seed in range(100))
    curves = [bain.Curve(*NOISES[noise](depth, sphere_load(depth), error)) for error in errors]
    assert sum(curve.pop_in() is not None for curve in curves) <= 2
    assert [curve.modulus_GPa(SPHERE) for curve in curves] == pytest.approx([80] * 100, rel=0.1)


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("share", [0.002, 0.03, 0.5])
def test_a_pop_in_is_found_at_any_load(share, noise):
    elastic = np.linspace(0, 300, 1500)
    load, start = sphere_load(elastic), 300 * share ** (2 / 3)
    load *= 1 + noise * np.random.default_rng(1).normal(size=1500)
    curve = bain.Curve(elastic + 50 * (elastic > start), load)
    assert curve.pop_in() == pytest.approx((sphere_load(start), start, 50), rel=0.1)
    assert curve.modulus_GPa(SPHERE) == pytest.approx(80, rel=0.02)


def test_a_drop_of_the_load_is_a_pop_in_and_an_approach_or_a_hold_is_none():
    depth = np.linspace(0, 30, 600)
    dropping = bain.Curve(depth, sphere_load(depth - 3 * (depth > 12)))
    assert dropping.pop_in() == pytest.approx((sphere_load(12), 12, 3), rel=0.03)
    load = sphere_load(np.clip(depth - 10, 0, 15)) + 0.1 * np.random.default_rng(1).normal(size=600)
    assert bain.Curve(depth, load).pop_in() is None


def hertz(jump_nm, noise):
    """80 GPa, with a jump of the depth at 60 µN, up to 200 µN and back."""
    load = np.concatenate([np.linspace(0, 200, 3000), np.linspace(200, 0, 3000)])
    depth = (load / (1e-3 * 80 * 4 / 3 * 20)) ** (2 / 3) + jump_nm * (np.maximum.accumulate(load) > 60)
    errors = noise * np.random.default_rng(2).normal(size=(2, 6000))
    return bain.Curve(depth + 0.05 * errors[0], load + 0.2 * errors[1])


@pytest.mark.parametrize("noise", [0, 1])
def test_the_modulus_the_pop_in_and_the_loop_are_those_put_in(noise):
    curve = hertz(4, noise)
    assert curve.modulus_GPa(SPHERE) == pytest.approx(80, rel=0.01)
    assert curve.pop_in() == pytest.approx((60, 9.25, 4), rel=0.07)
    assert curve.loop_area_fJ() == pytest.approx(4 * 60, rel=0.03)
    assert hertz(0, noise).pop_in() is None


def test_a_sharp_cone_and_a_punch_have_sneddons_moduli():
    depth = np.linspace(0, 300, 100)
    cone = bain.Curve(depth, 1e-3 * 70 * 2 / np.pi * np.tan(np.radians(60)) * depth**2)
    assert cone.modulus_GPa({"shape": "cone", "radius_nm": 0.1, "half_angle_deg": 60}) == pytest.approx(
        70, rel=2e-3
    )
    assert bain.Curve(depth, 1e-3 * 70 * 2 * 9 * depth).modulus_GPa(
        {"shape": "flat", "radius_nm": 9}
    ) == pytest.approx(70)
    assert cone.loop_area_fJ() is None


def test_bain_plot_draws_a_measured_curve_and_asks_by_its_own_flags(tmp_path):
    run(tmp_path, sets=SHORT)
    (tmp_path / "$1^.csv").write_text("Depth,Load (uN)\n" + rows("{h},{p}\n"))
    words = [PLOT, tmp_path, "--only", "load", "--format", "svg", "--measured", tmp_path / "$1^.csv"]
    assert "--measured-depth-unit" in execute(words, status=2).stderr
    execute([*words, "--measured-depth-unit", "nm"])
    assert (tmp_path / "pictures" / "load.svg").read_text().count("modulus") == 2

"""Runs bain, and reads what it writes.

>>> result = bain.run(bain.ready_case("demo"), out="demo", ranks=2, set={"indenter.radius_nm": 40})
>>> result.history["load_uN"].max()
>>> result.plot_view()
"""

from bain import grains
from bain.curve import Curve
from bain.errors import CaseWarning, Error, InputError, RunError
from bain.fitting import Fit, Measurement, fit
from bain.frame import Frame
from bain.laminate import Laminate, twin_spacing
from bain.measured import read_curve
from bain.pop_ins import PopIn
from bain.program import ready_case
from bain.results import Result, open
from bain.running import Checked, check, run, sweep, twins

__all__ = [
    "CaseWarning",
    "Checked",
    "Curve",
    "Error",
    "Fit",
    "Frame",
    "InputError",
    "Laminate",
    "Measurement",
    "PopIn",
    "Result",
    "RunError",
    "check",
    "fit",
    "grains",
    "open",
    "read_curve",
    "ready_case",
    "run",
    "sweep",
    "twin_spacing",
    "twins",
]

"""Sets bain against your copies of three public measurements, and makes docs/comparisons.md."""

import argparse
import functools
import os
from pathlib import Path

import page
from running import BAIN
from validation.comparisons import COMPARISONS, describe


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tungsten", type=Path, help="the workbook Tungsten_TipRadius.xlsx")
    parser.add_argument("--nitico", type=Path, help="the folder with '7 MPa.txt' and the others")
    parser.add_argument("--wire", type=Path, help="the folder with pseudoelastic_0C.xlsx and the others")
    paths = vars(parser.parse_args())
    for path in paths.values():
        if path and not path.exists():
            parser.error(f"there is no {path}")
    os.environ["BAIN"] = str(BAIN)
    parts = {
        name: page.Part(functools.partial(measure, paths[name]), describe(name, figures))
        for name, (measure, figures) in COMPARISONS.items()
    }
    page.remake("validation/comparisons", parts, [name for name in parts if paths[name]])


if __name__ == "__main__":
    main()

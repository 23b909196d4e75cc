"""A page of the manual whose figures are measured in named parts, and kept between runs as raw numbers."""

import argparse
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from string import Template

from running import ROOT, WORK, Json, origin

Fields = dict[str, str]


@dataclass
class Part:
    measure: Callable[[], Json]
    describe: Callable[[Json], Fields]  # The page's fields, from the numbers that were measured.
    by_default: bool = True


Parts = Mapping[str, Part]


def chosen(parser: argparse.ArgumentParser, parts: Parts) -> list[str]:
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"any of {', '.join(parts)}; or 'page' for none"
    )
    names = parser.parse_args().names or [name for name, part in parts.items() if part.by_default]
    if unknown := set(names) - {*parts, "page"}:
        parser.error(f"there is no part {min(unknown)}")
    return [name for name in names if name in parts]


def kept(page: str, name: str) -> Json:
    """What a part has found."""
    found: Json = json.loads((ROOT / "perf" / "results" / page / f"{name}.json").read_text())["found"]
    return found


def remake(template: str, parts: Parts, names: list[str]) -> None:
    """Measures the named parts, and fills the page of a template with them and the kept ones."""
    page = template.rpartition("/")[2]
    store = ROOT / "perf" / "results" / page
    for folder in (WORK, store):
        folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        print(name, flush=True)
        record = origin() | {"found": parts[name].measure()}
        (store / f"{name}.json").write_text(json.dumps(record, ensure_ascii=False) + "\n")
    if missing := [name for name in parts if not (store / f"{name}.json").exists()]:
        print(f"The page still needs {', '.join(missing)}.")
        return
    fields = {
        key: value for name, part in parts.items() for key, value in part.describe(kept(page, name)).items()
    }
    text = Template((ROOT / "perf" / f"{template}.template").read_text())
    (ROOT / "docs" / f"{page}.md").write_text(text.substitute(fields))

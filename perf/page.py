"""A page of the manual whose figures are measured in named parts, and kept between runs."""

import argparse
import json
from collections.abc import Callable, Mapping
from string import Template

from running import ROOT, WORK

Fields = dict[str, str]
Parts = Mapping[str, Callable[[], Fields]]


def chosen(parser: argparse.ArgumentParser, parts: Parts) -> list[str]:
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"any of {', '.join(parts)}; or 'page' for none"
    )
    names = parser.parse_args().names or list(parts)
    if unknown := set(names) - {*parts, "page"}:
        parser.error(f"there is no part {min(unknown)}")
    return [name for name in names if name in parts]


def remake(page: str, parts: Parts, names: list[str]) -> None:
    """Measures the named parts, and fills docs/PAGE.md with them and the kept ones."""
    WORK.mkdir(parents=True, exist_ok=True)
    store = ROOT / "perf" / "results" / f"{page}.json"
    for name in names:
        print(name, flush=True)
        fields = parts[name]()
        kept = json.loads(store.read_text()) | {name: fields}
        store.write_text(json.dumps(kept, indent=1, ensure_ascii=False) + "\n")
        print(*(f"{key}: {value}" for key, value in fields.items()), sep="\n")
    fields = {key: value for part in json.loads(store.read_text()).values() for key, value in part.items()}
    template = Template((ROOT / "perf" / f"{page}.template").read_text())
    (ROOT / "docs" / f"{page}.md").write_text(template.substitute(fields))

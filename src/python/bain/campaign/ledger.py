"""What the folder of a run says of it."""

import contextlib
import csv
import json
import subprocess
from pathlib import Path
from typing import Any

from bain.campaign.plan import Run
from bain.program import error_among

Json = dict[str, Any]
REQUEST = "request.txt"  # The resolved case, the ranks and the options that the results are for.
LEGS = "legs.json"  # The summary of each leg, one after another.


def summary(run: Run) -> Json:
    try:
        found: Json = json.loads((run.folder / "summary.json").read_text())
    except (OSError, ValueError):
        return {}
    return found


def history(run: Run) -> list[dict[str, str]]:
    with contextlib.suppress(OSError), (run.folder / "history.csv").open() as file:
        return list(csv.DictReader(file))
    return []


def status(run: Run) -> str:
    return str(summary(run).get("status", "unfinished" if (run.folder / REQUEST).exists() else "not started"))


def note_leg(run: Run) -> None:
    if facts := summary(run):
        with (run.folder / LEGS).open("a") as file:
            print(json.dumps(facts), file=file)


def legs(run: Run) -> list[Json]:
    """A leg that bain refused leaves the summary of the one before, which counts once."""
    found = {}
    with contextlib.suppress(OSError, ValueError):
        text = (run.folder / LEGS).read_text()
        while text := text.lstrip():
            leg, end = json.JSONDecoder().raw_decode(text)
            found[leg["wall_s"]], text = leg, text[end:]
    return list((found | {summary(run)["wall_s"]: summary(run)}).values())


class Refused(Exception):
    """One run cannot go ahead."""


def resolved(run: Run, bain: Path, *sets: str) -> list[str]:
    """The lines of the run's request. The run itself checks its memory."""
    end = run.arguments.index("--") if "--" in run.arguments else len(run.arguments)
    more = (word for given in sets for word in ("--set", given))
    words = [str(bain), "check", "--memory-gb", "1e12", *run.arguments[:end], *more, *run.arguments[end:]]
    checked = subprocess.run(words, capture_output=True, text=True, errors="replace", check=False)
    if checked.returncode != 0:
        raise Refused(checked.stderr.strip().removeprefix("bain: "))
    lines = [f"ranks = {run.ranks}", f"threads = {run.threads}", f"petsc = {run.arguments[end + 1 :]}"]
    return lines + [line for line in checked.stdout.splitlines() if not line.startswith("#")]


def is_due(run: Run, bain: Path) -> bool:
    """Whether there is work to do, for which the folder is then ready."""
    lines = resolved(run, bain)
    request = run.folder / REQUEST
    if status(run) != "finished":
        run.folder.mkdir(parents=True, exist_ok=True)
        request.write_text("\n".join(lines), encoding="utf-8")
        return True
    stored = request.read_text(encoding="utf-8").splitlines() if request.exists() else []
    if stored and not any(line.startswith("scheme = ") for line in stored):
        # These are Euler's steps. They stand for a case that leaves the scheme open, as its first step shows.
        stored.append('scheme = "euler"')
        if stored[-1] not in lines:
            first_step = (f"time.{line.replace(' ', '')}" for line in stored if line.startswith("step_s = "))
            lines = resolved(run, bain, *first_step)
    # A newer bain may resolve more keys, which is no change.
    for line in stored:
        if line not in lines and not line.startswith("file = "):
            raise Refused(f"its results are for {line.strip()}; move {run.folder} away to run it anew")
    return False


def last_error(log: Path) -> str:
    error = error_among(log.read_text(errors="replace").splitlines()[-40:])
    return error.removeprefix("bain: ") if error else f"see {log}"

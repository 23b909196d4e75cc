"""What the folder of a run says of it."""

import contextlib
import json
import subprocess
from pathlib import Path
from typing import Any

from plan import Run

Json = dict[str, Any]
REQUEST = "request.txt"  # The resolved case, the ranks and the options that the results are for.
LEGS = "legs.json"  # The summary of each leg, one after another.


def summary(run: Run) -> Json:
    try:
        found: Json = json.loads((run.folder / "summary.json").read_text())
    except (OSError, ValueError):
        return {}
    return found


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


def is_due(run: Run, bain: Path) -> bool:
    """Whether there is work to do, for which the folder is then ready. The run itself checks its memory."""
    words = [str(bain), "check", "--memory-gb", "1e12", *run.arguments]
    checked = subprocess.run(words, capture_output=True, text=True, errors="replace", check=False)
    if checked.returncode != 0:
        raise Refused(checked.stderr.strip().removeprefix("bain: "))
    options = run.arguments[run.arguments.index("--") :] if "--" in run.arguments else []
    lines = [f"ranks = {run.ranks}", f"threads = {run.threads}", f"petsc = {options[1:]}"]
    lines += [line for line in checked.stdout.splitlines() if not line.startswith("#")]
    request = run.folder / REQUEST
    if status(run) != "finished":
        run.folder.mkdir(parents=True, exist_ok=True)
        request.write_text("\n".join(lines), encoding="utf-8")
        return True
    # A newer bain may resolve more keys, which is no change.
    for line in request.read_text(encoding="utf-8").splitlines() if request.exists() else []:
        if line not in lines and not line.startswith("file = "):
            raise Refused(f"its results are for {line.strip()}; move {run.folder} away to run it anew")
    return False


def last_error(log: Path) -> str:
    lines = [line for line in log.read_text(errors="replace").splitlines()[-40:] if line.strip(" -")]
    own = [
        line
        for line in lines
        if line.startswith("bain: ") and "warning:" not in line and "unknowns," not in line
    ]
    return own[-1].removeprefix("bain: ") if own else f"see {log}"

"""Runs checks in a given time, and keeps each result as it comes."""

from __future__ import annotations

import contextlib
import json
import os
import shlex
import signal
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Dict

Json = Dict[str, Any]


class Verdict(Exception):
    """Ends a check that has not passed."""

    status = "failed"


class OutOfTime(Verdict):
    status = "out of time"


class Skipped(Verdict):
    status = "skipped"


@dataclass
class Trial:
    """What one check works with."""

    folder: Path  # It is removed afterwards.
    log: Path
    deadline: float
    facts: Json  # They are kept whatever the verdict.

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def run(self, *words: object, statuses: tuple[int, ...] = (0,), **environment: str) -> str:
        """What the command printed. Its errors go to the log at once, and so outlive a hang."""
        command = list(map(str, words))
        if self.seconds_left() <= 0:
            raise OutOfTime("no time was left for it")
        with self.log.open("a") as log, tempfile.TemporaryFile("w+", errors="replace") as printed:
            print("$", shlex.join(command), file=log, flush=True)
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=log,
                env={**os.environ, **environment},
                start_new_session=True,
            )
            try:
                status = process.wait(self.seconds_left())
            except subprocess.TimeoutExpired:
                raise OutOfTime("it was stopped") from None
            finally:
                end(process)
                errors = self.log.read_text(errors="replace").rpartition("$ " + shlex.join(command))[2]
                printed.seek(0)
                log.write(text := printed.read())
        if status not in statuses:
            raise Verdict(cause_of(status, errors + text))
        return text


def end(process: subprocess.Popen[bytes]) -> None:
    """A launcher gets a moment to end its ranks. A process that is stuck in a driver is left behind."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        if process.poll() is None:
            with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
                os.killpg(process.pid, number)
                process.wait(3)


def cause_of(status: int, output: str) -> str:
    lines = [line.strip() for line in output.splitlines() if line.strip(" -=")]
    ours = [line for line in lines if line.startswith(("bain: ", "[  FAILED  ]")) and "warning:" not in line]
    ending = f"signal {signal.Signals(-status).name}" if status < 0 else f"status {status}"
    return ": ".join([ending, *(ours[:1] or lines[-1:])])


Check = Callable[[Trial], str]  # It returns what it found, in a line.


class Proof:
    """proof.json, which is whole after every check, and a log for each beside it."""

    def __init__(self, folder: Path, heading: Json) -> None:
        self.folder = folder
        self.record: Json = {"format_version": 1, **heading, "checks": []}
        (folder / "logs").mkdir(parents=True, exist_ok=True)

    def check(self, stage: str, name: str, check: Check, seconds: float) -> Json:
        start = time.monotonic()
        result: Json = {"stage": stage, "name": name, "status": "unfinished", "text": "", "facts": {}}
        self.record["checks"].append(result)
        self.save()
        log = self.folder / "logs" / f"{stage}-{name}.log".replace(" ", "-")
        with tempfile.TemporaryDirectory(dir=self.folder) as work:
            try:
                result.update(text=check(Trial(Path(work), log, start + seconds, result["facts"])))
                result.update(status="passed")
            except Verdict as verdict:
                result.update(status=verdict.status, text=str(verdict))
            except Exception as error:  # Whatever a broken program has left, the next check runs.
                result.update(status="failed", text=f"{type(error).__name__}: {error}")
        result["seconds"] = time.monotonic() - start
        self.save()
        print(
            f"{stage:<9}{name:<26}{result['status']:<12}{result['seconds']:6.1f} s  {result['text']}",
            flush=True,
        )
        return result

    def stage(self, stage: str, checks: dict[str, Check], deadline: float) -> None:
        """A check that hangs takes half of the time that is left, so the later ones still run."""
        for place, (name, check) in enumerate(checks.items(), 1):
            self.check(stage, name, check, (deadline - time.monotonic()) / (1 if place == len(checks) else 2))

    def count(self, *statuses: str) -> int:
        return sum(result["status"] in statuses for result in self.record["checks"])

    def save(self) -> None:
        fresh = self.folder / "proof.json.new"
        fresh.write_text(json.dumps(self.record, indent=1) + "\n")
        fresh.replace(self.folder / "proof.json")

"""Runs cases on this machine, one after another."""

import signal
import subprocess
from pathlib import Path

from bain.campaign import ledger
from bain.campaign.plan import Run
from bain.program import with_threads


class Local:
    """From its making on, a signal lets the current run save its state, and no other starts."""

    def __init__(self, bain: Path, launcher: list[str]) -> None:
        self.bain = bain
        self.launcher = launcher
        self.stopped = False
        self.process: subprocess.Popen[bytes] | None = None
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN or number != signal.SIGHUP:  # Not under nohup.
                signal.signal(number, self.stop)

    def stop(self, *_: object) -> None:
        if self.process is not None:
            self.process.send_signal(signal.SIGTERM if self.stopped else signal.SIGUSR1)
        self.stopped = True

    def start(self, run: Run) -> str:
        launcher = [*self.launcher, "-n", str(run.ranks)] if run.ranks > 1 else []
        words = [*launcher, str(self.bain), "run", "--out", str(run.folder), "--restart", *run.arguments]
        log = run.folder / "log.txt"
        with log.open("ab") as file:
            # In its own session it does not get the terminal's Ctrl-C, after which mpirun would kill it.
            self.process = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                env=with_threads(run.threads),
                start_new_session=True,
            )
            if self.stopped:
                self.process.send_signal(signal.SIGUSR1)
            code = self.process.wait()
            self.process = None
        ledger.note_leg(run)
        if code == 0:
            return "finished"
        if code == 3 or self.stopped:
            self.stopped = True
            return "stopped"
        raise ledger.Refused(ledger.last_error(log))

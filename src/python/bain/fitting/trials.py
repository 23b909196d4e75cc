"""The runs of a fit. Each stays in a folder that its case names, so none is made twice."""

import hashlib
import threading
import warnings
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bain.errors import CaseWarning, Error, RunError
from bain.program import Case, Keys
from bain.results import Result
from bain.running import check, run
from bain.text import as_toml_file


class Trials:
    def __init__(self, out: Path, jobs: int, ranks: int) -> None:
        self.out, self.jobs, self.ranks = out, jobs, ranks

    def run_all(self, cases: Sequence[tuple[Case, Keys]]) -> list[Result | Error]:
        """Side by side. After an interrupt, those under way save their last step."""
        stop = threading.Event()
        locks: dict[Path, threading.Lock] = {}

        def listen(_: str) -> None:
            if stop.is_set():
                raise RunError("the fit was interrupted")

        def one(case: Case, keys: Keys) -> Result | Error:
            try:
                listen("")
                folder = (
                    self.out
                    / hashlib.sha256(as_toml_file(check(case, set=keys).case).encode()).hexdigest()[:12]
                )
                with locks.setdefault(folder, threading.Lock()):  # Two measurements may share a run.
                    if (folder / "summary.json").exists() and (known := Result(folder)).status == "finished":
                        return known
                    result = run(case, folder, self.ranks, keys, restart=True, progress=listen, threads=1)
                return (
                    result
                    if result.status == "finished"
                    else RunError(f"the run in {folder} has stopped early")
                )
            except Error as error:
                return error

        with warnings.catch_warnings(), ThreadPoolExecutor(self.jobs) as pool:
            warnings.simplefilter("ignore", CaseWarning)
            try:
                return list(pool.map(lambda pair: one(*pair), cases))
            finally:
                stop.set()

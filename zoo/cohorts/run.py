"""One job for each row of a cohort. Results are kept as they come, so a run can be resumed and shared."""

import json
import logging
import os
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import track

from zoo.cohorts.workers import Done, in_parallel, worker_count
from zoo.data.cohort import CohortRow
from zoo.data.source import fingerprint
from zoo.errors import ZooError
from zoo.files import PathLike, write_text
from zoo.version import __version__

log = logging.getLogger("zoo")

KEPT = ".rows"
LOG_EVERY_S = 10


@dataclass(frozen=True)
class Outcome:
    row: CohortRow
    error: str
    """Why the row has no result; empty if it has one."""
    path: Path | None = None

    @property
    def result(self) -> dict[str, Any] | None:
        """What the job returned. It is read each time, since a large cohort's would not fit in memory."""
        return None if self.error or not self.path else json.loads(self.path.read_bytes())["result"]


def run_rows(
    rows: Sequence[CohortRow],
    job: Callable[[CohortRow], dict[str, Any]],
    out: PathLike,
    settings: Mapping[str, Any],
    share: str = "1/1",
    workers: int | None = None,
) -> list[Outcome] | None:
    """Each row's outcome, or None while other jobs of a ``share`` still owe rows.

    ``job`` runs in other processes and returns plain values. Its result is kept below ``out`` under
    ``settings`` and the size and time of the row's files. A row that failed is tried again by the next run.
    """
    (mine, jobs), count = parse_share(share), worker_count(workers)
    if Path(out).is_file():
        raise ZooError(f"{out} is a file. Give the name of a folder.")
    folder = Path(out) / KEPT
    folder.mkdir(parents=True, exist_ok=True)
    paths = {at: folder / f"{row_key(row, settings)}.json" for at, row in enumerate(rows) if not row.faults}
    own = [at for at in paths if at % jobs == mine]
    owed = [at for at in own if _stored_error(paths[at]) != ""]
    if len(owed) < len(own) and owed:
        log.info(f"Resuming: {len(own) - len(owed)} of {len(own)} recordings are done.")
    with closing(in_parallel(job, [rows[at] for at in owed], count)) as finished:
        for index, result, error in with_progress(finished, len(owed), "Recordings"):
            write_text(paths[owed[index]], json.dumps({"error": error, "result": result}))
    errors = {at: _stored_error(path) for at, path in paths.items()}
    if left := sum(error is None for error in errors.values()):
        log.info(
            f"This job's share is done; {left} of {len(rows)} recordings are left to other jobs. "
            f"The last one to finish writes the tables in {out}."
        )
        return None
    return [
        Outcome(row, errors.get(at) or " ".join(row.faults), paths.get(at)) for at, row in enumerate(rows)
    ]


def files_of(row: CohortRow) -> list[Path]:
    found = (sorted(path.rglob("*")) if path.is_dir() else [path] for path in row.paths.values())
    return [file for files in found for file in files if file.is_file()]


def row_key(row: CohortRow, settings: Mapping[str, Any], whole: bool = False) -> str:
    """From the files' sizes and times, since hashing them would make every job read the whole cohort.

    With ``whole``, all segments of a recording have one key.
    """
    files = [(file.resolve(), file.stat().st_size, file.stat().st_mtime_ns) for file in files_of(row)]
    cells = row.stated if whole else (row.start, row.end, row.metadata)
    return fingerprint(__version__, settings, list(row.paths), files, cells)


def _stored_error(path: Path) -> str | None:
    """None where the row's file is absent or damaged."""
    try:
        return str(json.loads(path.read_bytes())["error"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def with_progress(finished: Iterable[Done], total: int, what: str) -> Iterator[Done]:
    """A bar on a terminal, and a line now and then in a log."""
    console = Console(stderr=True)
    if console.is_terminal or console.is_jupyter:
        yield from track(finished, what, total, console=console, transient=True)
        return
    said = -float(LOG_EVERY_S)
    for count, done in enumerate(finished, 1):
        yield done
        if count == total or time.monotonic() - said >= LOG_EVERY_S:
            said = time.monotonic()
            log.info(f"{what}: {count} of {total}")


def parse_share(text: str) -> tuple[int, int]:
    """``2/8`` for the second of eight jobs, or ``slurm``, as (job from 0, jobs)."""
    if text.lower() == "slurm":
        try:
            task, first, last, jobs = (
                int(os.environ[f"SLURM_ARRAY_TASK_{n}"]) for n in ("ID", "MIN", "MAX", "COUNT")
            )
        except (KeyError, ValueError):
            raise ZooError(
                "--share slurm works only inside an array job. Submit with sbatch --array."
            ) from None
        if last - first + 1 != jobs:
            raise ZooError(
                "--share slurm needs an array without holes, as in --array=1-8. Or give --share I/N."
            )
        return task - first, jobs
    found = re.fullmatch(r"(\d+)/(\d+)", text.strip())
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise ZooError(f"--share {text} is not a job and a number of jobs. Count from 1, as in 2/8.")
    return int(found[1]) - 1, int(found[2])

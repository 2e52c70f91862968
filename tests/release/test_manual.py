"""The tested blocks of the manual of release 0.1.0 still run."""

import shlex
from pathlib import Path

import pytest

from tests.release.support import run, stored

MANUAL = stored("manual")


@pytest.mark.parametrize("page", MANUAL)
def test_blocks_still_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    demo = [{"file": "", "language": "sh", "code": "zoo demo"}] if page == "README.md" else []
    names = {}
    for block in demo + MANUAL[page]:
        if block["file"]:
            Path(block["file"]).write_text(block["code"], encoding="utf-8")
        elif block["language"] == "python":
            exec(compile(block["code"], page, "exec"), names)
        else:
            for line in block["code"].replace("\\\n", " ").splitlines():
                command, _, sink = line.partition(" > ")
                code, out, err = run(*shlex.split(command, comments=True)[1:])
                assert code == 0, f"{line}\n{err}"
                if sink:
                    Path(sink).write_text(out, encoding="utf-8")

import shutil
import tarfile

import pytest

from tests.release.support import FIXTURES


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(FIXTURES / "files.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture
def release(unpacked, monkeypatch):
    """Work among the files that 0.1.0 wrote. They are shared: write elsewhere, or use ``copied``."""
    monkeypatch.chdir(unpacked)


@pytest.fixture
def copied(unpacked, tmp_path):
    """``copied(name)`` gives a copy of one of those folders, to write into."""
    return lambda name: shutil.copytree(unpacked / name, tmp_path / name)

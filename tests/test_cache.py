import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from cosim.cache import cached


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("COSIM_CACHE", str(tmp_path))


def test_rivals_build_once_and_never_see_half_a_file():
    builds = []

    def build(path):
        builds.append(path)
        path.write_text("half")
        time.sleep(0.1)
        path.write_text("whole")

    with ThreadPoolExecutor(4) as pool:
        contents = list(pool.map(lambda _: cached("a.txt", ["key"], build).read_text(), range(4)))
    assert contents == ["whole"] * 4
    assert len(builds) == 1


def test_a_failed_build_is_not_kept():
    def fail(path):
        path.write_text("half")
        raise RuntimeError

    with pytest.raises(RuntimeError):
        cached("a.txt", ["key"], fail)
    assert cached("a.txt", ["key"], lambda path: path.write_text("whole")).read_text() == "whole"


def test_keys_are_not_confused_by_where_they_are_split():
    assert cached("a", ["ab", "c"], lambda p: p.touch()) != cached("a", ["a", "bc"], lambda p: p.touch())

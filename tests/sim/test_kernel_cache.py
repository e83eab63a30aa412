import errno
import os
import tempfile
from pathlib import Path

import pytest
from numba.core.caching import IndexDataCacheFile

from lotsim.sim.compiled import jit


def double(number):
    return 2 * number


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LOTSIM_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jit, "_source", lambda module: "")
    monkeypatch.setattr(jit, "_cache_folder", jit._cache_folder.__wrapped__)
    return tmp_path


def is_cached(number=21):
    """Call the kernel as a new process would."""
    kernel = jit.kernel(double)
    assert kernel(number) == number + number
    return bool(kernel.stats.cache_hits)


def flip_middle(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 255]) + data[middle + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda data: data[:-9], lambda data: bytes(len(data)), flip_middle]
)
def test_a_damaged_file_is_mended_quietly(cache, suffix, damage, capfd):
    assert [is_cached(), is_cached()] == [False, True]
    (file,) = cache.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [is_cached(), is_cached()] == [False, True]
    assert capfd.readouterr() == ("", "")


def test_the_code_for_other_types_is_not_taken(cache):
    assert [is_cached(21), is_cached(0.25)] == [False, False]
    for_whole, for_real = sorted(cache.rglob("*.nbc"))
    for_real.write_bytes(for_whole.read_bytes())
    assert [is_cached(21), is_cached(0.25)] == [True, False]


def test_a_full_disk_only_costs_the_cache(monkeypatch):
    def refuse(self, path):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    assert [is_cached(), is_cached()] == [False, False]


def test_a_folder_that_denies_writing_is_tried_once(cache, monkeypatch):
    tried, real_open = [], os.open

    def deny(path, *args, **kwargs):
        if not Path(path).is_relative_to(cache):
            return real_open(path, *args, **kwargs)
        tried.append(path)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(os, "open", deny)
    assert not is_cached()
    assert len(tried) == 1


def test_tempfile_is_never_asked_as_it_hangs_on_windows(monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: pytest.fail("this would hang"))
    assert [is_cached(), is_cached()] == [False, True]

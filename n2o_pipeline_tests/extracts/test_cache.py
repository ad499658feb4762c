"""The parse cache: it changes no result, is voided by any change to its code, and does not grow without end."""

import ast
import math
import os
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from n2o_pipeline.core.hashing import hash_of_file, hash_of_folder, hash_of_sources
from n2o_pipeline.core.packaged import PACKAGE_FOLDER
from n2o_pipeline.extracts.cache import ReadCache, cache_version
from n2o_pipeline.extracts.frames import frames_of
from n2o_pipeline.extracts.in_place import open_folder
from n2o_pipeline.extracts.means.summary import LINEAGE, SUMS
from n2o_pipeline.extracts.plant_extracts import read_extracts, readers_of
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.extracts.tally import Tally
from n2o_pipeline_tests.support.reading import CLEAN, N2O, lines, table, write_plant


def read_through(cache, inputs):
    plant, readers = open_folder(inputs, "p")
    files = [[RawFile(file.name, file.path, hash_of_file(file.path)) for file in reader.files] for reader in readers]
    return frames_of(read_extracts(plant, readers_of(plant, files, cache)))


def entries(folder):
    return sorted(path for path in (folder / "parsed").rglob("*") if path.is_file())


def forbid_parsing(monkeypatch):
    monkeypatch.setattr("n2o_pipeline.extracts.drivers.source_reader.chosen_tables", None)


def test_a_second_read_parses_nothing_and_gives_the_same(inputs, tmp_path, monkeypatch):
    instants = pd.date_range("2024-10-26 22:00", periods=60, freq="5min", tz="UTC").tz_convert("Europe/Berlin")
    rows = [f"{instant:%d.%m.%Y %H:%M},{row},{row % 7}" for row, instant in enumerate(instants)]
    header = f"{N2O},status"
    files = {
        "a1.csv": table(*rows, channel=header),
        "a2.csv": table(*rows[5:], "Total,1,1", channel=header),
        "a3.csv": table("27.10.2024 09:00,5,0", channel=header),
        "log.csv": lines("date,Shift,hno3_t", "2024-10-27,A,1", "2024-10-27,B,1"),
    }
    readings = {"files": "x/a*", "channels": {N2O: {"status_column": "status", "valid_status": [1, 2, 3]}}}
    write_plant(inputs, files, "Europe/Berlin", sources=[readings, {"files": "x/log*", "kind": "production_log"}])
    fresh = read_through(ReadCache(), inputs)
    read_through(ReadCache(tmp_path / "cache", "p"), inputs)
    forbid_parsing(monkeypatch)
    cached = read_through(ReadCache(tmp_path / "cache", "p"), inputs)
    for name in ("means", "unused", "lineage", "production_log", "files"):
        pd.testing.assert_frame_equal(getattr(cached, name), getattr(fresh, name), check_exact=True)
    assert cached.findings == fresh.findings


@pytest.mark.parametrize("kept_bytes", [0, 10, -10])
def test_a_damaged_entry_is_parsed_again(inputs, tmp_path, kept_bytes):
    cache = ReadCache(tmp_path / "cache", "p")
    read_through(cache, write_plant(inputs, CLEAN))
    (entry,) = entries(cache.folder)
    entry.write_bytes(entry.read_bytes()[:kept_bytes])
    assert read_through(cache, inputs).means[N2O].tolist() == [1250.5, 7]


def test_what_no_plant_can_use_any_more_is_pruned_and_nothing_else(inputs, tmp_path):
    folder = tmp_path / "cache"
    write_plant(inputs, {"a.csv": CLEAN, "b.csv": table("2024-03-14 15:00,1")})
    read_through(ReadCache(folder, "other"), inputs)
    of_other_plant = entries(folder)
    read_through(ReadCache(folder, "p"), inputs)
    stale = [folder / ("a" * 64), folder / "parsed" / "old-version" / "plant" / "entry"]
    foreign = folder / "seen-1234.json"
    for path in (*stale, foreign):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()

    (inputs / "p/x/b.csv").unlink()
    read_through(ReadCache(folder, "p"), inputs)
    assert not any(path.exists() for path in stale)
    assert foreign.exists()
    assert len(set(entries(folder)) - set(of_other_plant)) == 1
    assert len(of_other_plant) == 2
    assert set(of_other_plant) < set(entries(folder))


def test_entries_for_earlier_settings_go_once_they_are_old(inputs, tmp_path):
    cache = ReadCache(tmp_path / "cache", "p")
    read_through(cache, write_plant(inputs, CLEAN))
    read_through(cache, write_plant(inputs, CLEAN, interval="30min"))
    assert len(entries(cache.folder)) == 2
    for path in entries(cache.folder):
        os.utime(path, (0, 0))
    read_through(cache, inputs)
    assert len(entries(cache.folder)) == 1


def imported_files(path):
    """The product's modules that a module imports, inside its functions too."""
    names = []
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    places = [PACKAGE_FOLDER.parent.joinpath(*name.split(".")) for name in names if name.startswith("n2o_pipeline")]
    return {file for place in places for file in (place.with_suffix(".py"), place / "__init__.py") if file.is_file()}


def version_after_editing(edited, monkeypatch):
    read_text = Path.read_text

    def edited_text(path, **options):
        return read_text(path, **options) + ("# edited" if path == edited else "")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_text", edited_text)
        forget_hashes()
        try:
            return cache_version()
        finally:
            forget_hashes()


def forget_hashes():
    hash_of_folder.cache_clear()
    hash_of_sources.cache_clear()


def test_an_edit_to_the_reader_or_to_anything_that_it_imports_voids_the_cache(monkeypatch):
    files = set((PACKAGE_FOLDER / "extracts").rglob("*.py"))
    unread = set(files)
    while unread:
        found = imported_files(unread.pop())
        unread |= found - files
        files |= found
    assert PACKAGE_FOLDER / "core/units.py" in files
    version = cache_version()
    assert [file for file in sorted(files) if version_after_editing(file, monkeypatch) == version] == []


def test_an_edit_to_other_code_keeps_the_cache(monkeypatch):
    assert version_after_editing(PACKAGE_FOLDER / "api.py", monkeypatch) == cache_version()


def test_an_entry_can_name_no_class_but_the_readers_own(tmp_path):
    get = partial(ReadCache(tmp_path).get, "hash")
    get("own", lambda: Tally({"rows": 3}))
    assert get("own", lambda: "made again") == Tally({"rows": 3})
    get("foreign", lambda: Foreign(1))
    assert get("foreign", lambda: "made again") == "made again"


@dataclass
class Foreign:
    number: int


@pytest.mark.parametrize("dtype", [*SUMS.values(), LINEAGE, np.dtype("f8")])
@pytest.mark.parametrize("shape", [(0,), (3,), (2, 3)])
def test_arrays_come_back_from_the_cache_bit_for_bit(tmp_path, dtype, shape):
    """An entry that cannot be loaded is parsed again without a word, so nothing else would show a fault here."""
    content = np.random.default_rng(1).bytes(dtype.itemsize * math.prod(shape))
    value = {"name": "two\nlines", "one": np.frombuffer(content, dtype).reshape(shape), "other": np.arange(2)}
    get = partial(ReadCache(tmp_path).get, "hash", "key")
    get(lambda: value)
    loaded = get(lambda: pytest.fail("It was made again."))
    array = loaded["one"]
    assert (array.dtype, array.shape, array.tobytes()) == (dtype, shape, content)
    assert loaded["other"].tolist() == [0, 1]
    assert loaded["name"] == "two\nlines"

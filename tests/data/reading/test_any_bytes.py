"""Whatever has happened to a file, reading it gives a result or a DataError."""

import gzip
import io
import json
import random
import zipfile
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import cmix_widgets as cm

TEXTS = [
    "a,b,,\n1.5,2,,\n3,4,,see above\n5,6.25,,\n",
    "Title\n# note\nsite;x;y\n;g;cm\na;1,5;2\nb;2,5;3\nc;3;1.234,5\nTotal;7;\n\nFrom a survey\n",
    ",a,b\n1007,1,2\n1003,3,4\n2011,5,6\n",
    'a   b   c\n1.0  2  "x y"\n3.0  NA  z\n4   5   w\n',
    "sep=|\nid|price|share\n007|$5|12%\n008|($6)|13%\n009|$7|#DIV/0!\n",
    '"a"\t"b"\n"r1"\t1\t"x\ny"\n"r2"\t2\tz\n',
    "firm,Größe\nShell,1\nBP,3\nEni,2\nTotal,6\nMean,2\n",
    "1.5\n2.5\n-3e4\n",
]
PIECES = [
    *'\n\n\r,,;\t| "".-#%(0\0\x1f\x85²٣，é',
    *("NA", "inf", "1e999", "Total", "sep=", "---", "\n\n", "9" * 400, "Unnamed: 0"),
]
VALUES = [
    *(None, True, 0, -1, 2, 0.5, 1e308, -1e308, 1e-320, 10**400, np.nan, np.inf, "", "\ud800"),
    *([], [[]], {}, [0], [0, 0], [[0, 1]], [1e308, 1e308]),
]


def damaged(content, rng):
    for _ in range(rng.randint(1, 5)):
        at, other = (rng.randint(0, len(content)) for _ in range(2))
        new = rng.choice([b"", rng.choice(PIECES).encode(), content[other : other + 12]])
        new = rng.randbytes(1) if rng.random() < 0.05 else new
        content = content[:at] + new + content[at + rng.choice([0, 0, 1, 3, 20]) :]
    return content


def damaged_workbook(rng):
    whole, copy = io.BytesIO(), io.BytesIO()
    pd.DataFrame({"a": [1.5, 2.5, 3], "b": ["x", "y", "=A2"]}).to_excel(whole)
    with zipfile.ZipFile(whole) as old, zipfile.ZipFile(copy, "w") as new:
        hit = rng.choice([name for name in old.namelist() if name.startswith("xl/work")])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == hit else old.read(name))
    return copy.getvalue()


def damaged_table(rng):
    text, choice = rng.choice(TEXTS), rng.random()
    if choice < 0.03:
        return damaged_workbook(rng)
    if choice < 0.06:
        return damaged(gzip.compress(text.encode(), mtime=0), rng)
    return damaged(text.encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"])), rng)


def damaged_model(text, rng):
    if rng.random() < 0.2:
        return damaged(text.encode(), rng)
    part = content = json.loads(text)
    while True:
        key = rng.choice(list(part) if isinstance(part, dict) else range(len(part)))
        if not (isinstance(part[key], list | dict) and part[key] and rng.random() < 0.7):
            break
        part = part[key]
    part[key] = rng.choice([*VALUES, [part[key]]])
    if rng.random() < 0.1:
        del part[key]
    return json.dumps(content).encode()


def models():
    rng = np.random.default_rng(0)
    rows = np.c_[rng.normal(size=200), rng.lognormal(size=200), np.arange(200) % 2]
    rows[:40, 0], rows[150, 0] = 0, -999
    answer = cm.cluster(rows, 1, structures="VVV", log=[1], noise=True)
    return [fit.as_saved().to_json() for fit in (answer.fit, cm.fit(rows[40:, :2], 2, trim=0.05))]


def test_a_damaged_table():
    rng, read = random.Random(0), 0
    for _ in range(300):
        with suppress(cm.DataError):
            read += len(cm.read_table(damaged_table(rng))) > 0
    assert 100 < read < 300


@pytest.mark.parametrize(
    "text", ["a;b\nx;1\ny;，2,5\nz;3\nTotal;7\n", ",a07,1,2\n1003,\n\x1f0--,\n\x1f0---"]
)
def test_tables_that_longer_runs_found(text):
    with suppress(cm.DataError):
        assert len(cm.read_table(text.encode()))


@pytest.mark.parametrize(("commas", "rows"), [(100_000, 3), (15_000, 15_000)])
def test_one_very_wide_line_does_not_fill_the_memory(commas, rows):
    with pytest.raises(cm.DataError, match="cells, which is over the limit"):
        cm.read_table(b"a,b\n" + b"1,2\n" * rows + b"," * commas)


def test_a_separator_beyond_ascii():
    table = cm.read_table("sep=§\na§b\n1§2\n3§4\n5\n".encode())
    assert table.fillna(0).to_dict("list") == {"a": [1, 3, 5], "b": [2, 4, 0]}


def test_a_damaged_model(tmp_path):
    rng, texts, path, loaded = random.Random(0), models(), tmp_path / "model.json", 0
    assert all(key in "".join(texts) for key in ("logs", "piles", "ranges", "noise_w", "least_"))
    for _ in range(1000):
        path.write_bytes(damaged_model(rng.choice(texts), rng))
        with suppress(cm.DataError):
            model = cm.load(path)
            loaded += len(model.summary()) > 0
            assert json.loads(model.to_json())["format"]
    assert 50 < loaded < 1000

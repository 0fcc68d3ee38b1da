import pytest

from csibreath.errors import InputError
from csibreath.io.truth.manifest import is_manifest, read_manifest

PLAIN = "path,bpm,subject\nmüde.dat,14.6,s1\nsub/b.dat,10 41,s2\nc.dat,none,\nd.dat,,\n"


def read(tmp_path, content):
    (tmp_path / "sub").mkdir(exist_ok=True)
    for name in ("müde.dat", "sub/b.dat", "c.dat", "d.dat"):
        (tmp_path / name).touch()
    path = tmp_path / "list.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert is_manifest(path)
    return read_manifest(path)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        PLAIN.encode("cp1252"),
        PLAIN.replace(",", ";").replace("14.6", "14,6"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , ").replace("path", "Path").replace("none", "None"),
        PLAIN.replace("/", "\\"),
        "Sleep study, week 2\n\n" + PLAIN + ",,\n\n",
        "".join(f"{n - 1 if n else ''},{line}\n" for n, line in enumerate(PLAIN.splitlines())),
    ],
)
def test_a_manifest_as_people_save_it(tmp_path, content):
    assert [(entry.name, entry.rates_bpm, entry.subject) for entry in read(tmp_path, content)] == [
        ("müde.dat", (14.6,), "s1"),
        ("sub/b.dat", (10, 41), "s2"),
        ("c.dat", (), None),
        ("d.dat", None, None),
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("path,bpm\nmissing.dat,12", "line 2: missing.dat: no such file"),
        ("path,bpm\nc.dat,fast", "line 2: bpm is 'fast'"),
        ("path,bpm\nc.dat,-3", "line 2: bpm is '-3'"),
        ('path,bpm\nc.dat,"12,15"', "separated by spaces"),
        ("path,bpm\nc.dat,14,6", "more cells than the header"),
        ("path,persons\nc.dat,1.5", "whole number"),
        ("path\nc.dat\nc.dat", "line 3: c.dat is listed twice"),
        ("path,bpm\n", "lists no capture"),
    ],
)
def test_a_bad_manifest_names_the_line_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"list.csv: .*{cause}"):
        read(tmp_path, content)

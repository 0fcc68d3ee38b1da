import logging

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


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "дыхание"), ("cp1250", "łóżko"), ("gbk", "呼吸"), ("cp932", "寝室")],
)
def test_the_files_that_exist_show_the_code_page(tmp_path, encoding, name):
    (tmp_path / f"{name}.dat").touch()
    (entry,) = read(tmp_path, f"path,subject\n{name}.dat,{name}\n".encode(encoding))
    assert (entry.name, entry.subject) == (f"{name}.dat", name)


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("path,subject\nc.dat,Иван\n".encode("cp1251"), "not UTF-8, so 'Èâàí' is a guess"),
        ("path,bmp\nc.dat,12\n", "the column bmp is only kept as a note: if it is meant as bpm"),
        ("path,Breathing rate\nc.dat,12\n", "meant as bpm"),
        ("path,bpm,subjects\nc.dat,12,a\n", "meant as subject"),
        ("path,bpm,activity,split,packet_rate,posture\nc.dat,12,sit,test,50,up\n", None),
    ],
)
def test_what_may_be_misread_gets_a_notice(tmp_path, monkeypatch, content, notice):
    notices = []
    monkeypatch.setattr(logging.getLogger("csibreath"), "warning", notices.append)
    read(tmp_path, content)
    assert [notice in said for said in notices] == [True] * (notice is not None)


def test_whole_numbers_with_a_decimal_point(tmp_path):
    (entry,) = read(tmp_path, "path,,persons,subject,truth_column\nc.dat,,2.0,12.0,3.0\n")
    assert (entry.persons, entry.subject, entry.truth_options) == (2, "12", {"truth_column": ["3"]})

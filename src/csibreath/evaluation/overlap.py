"""What two bodies of data have in common, where one must be new to a method."""

import hashlib
from functools import cache
from pathlib import Path

from csibreath.evaluation.work import Item, Work
from csibreath.io.files import content_sha256

_MOST_NAMED = 3


def shared_captures(work: Work, other: Work) -> list[str]:
    """Those of ``work``, also where ``other`` has them renamed, gzipped or converted."""
    contents = {content_sha256(Path(path)) for path in _files(other)}
    shared = [path for path in _files(work) if content_sha256(Path(path)) in contents]
    if shared or work.simulated or other.simulated:
        return shared
    values = cache(lambda at: _values_sha256([*work.items, *other.items][at]))
    return [
        item.about.get("path", item.name)
        for at, item in enumerate(work.items)
        if any(
            abs(item.duration_s - peer.duration_s) < 1e-5 and values(at) == values(there)
            for there, peer in enumerate(other.items, start=len(work.items))
        )
    ]


def shared_subjects(work: Work, other: Work) -> list[str]:
    names = {item.subject.casefold() for item in other.items if item.subject}
    return sorted({i.subject for i in work.items if i.subject and i.subject.casefold() in names})


def some(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {rest} more" * (rest > 0)


def _files(work: Work) -> list[str]:
    """A simulated room has the real files that it is made from."""
    if work.simulated:
        return list(work.digests)
    return [item.about["path"] for item in work.items if "path" in item.about]


def _values_sha256(item: Item) -> str:
    digest = hashlib.sha256()
    for chunk in item.open()[0].chunks():
        digest.update(chunk.csi.tobytes())
    return digest.hexdigest()

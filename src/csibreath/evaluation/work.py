"""The data of a run: streams, each with its truth and its number of people."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from csibreath.config.schema import Config
from csibreath.io.files import sha256
from csibreath.recording import Stream
from csibreath.truth import Truth


@dataclass(frozen=True)
class Item:
    """One recording or trial. ``persons`` is None where the method is to count them."""

    name: str
    duration_s: float
    persons: int | None
    open: Callable[[], tuple[Stream, Truth | None]]
    subject: str | None = None
    about: dict[str, Any] = field(default_factory=dict)
    truth_offset_s: float | Literal["auto"] = 0


@dataclass
class Work:
    """``digests`` maps each input file to its SHA-256; ``skipped`` maps a file to the reason.

    ``simulated`` is for rooms that are made up as they run. A file may be simulated too: `data`.
    ``training`` has each source that ``train`` names. Their digests are kept apart, since runs are
    compared by what they were scored on.
    """

    simulated: bool
    items: list[Item] = field(default_factory=list)
    digests: dict[str, str] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    training: list[tuple[Config, "Work"]] = field(default_factory=list)

    def note_input(self, path: Path) -> None:
        self.digests[str(path.absolute())] = sha256(path)

    @property
    def training_digests(self) -> dict[str, str]:
        return {path: sha for _, work in self.training for path, sha in work.digests.items()}

    @property
    def data(self) -> Literal["simulated", "recorded", "mixed"]:
        kinds = {self.simulated or item.about.get("simulated", False) for item in self.items}
        return "mixed" if len(kinds) > 1 else "simulated" if True in kinds else "recorded"

    @property
    def data_in_words(self) -> str:
        return "simulated and recorded" if self.data == "mixed" else self.data

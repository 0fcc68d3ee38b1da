"""One source file, from its pinned commit to a checked copy."""

import logging
import os
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

import pooch
import requests

from csibreath.datasets.catalogue import SourceFile

_GITHUB = "https://raw.githubusercontent.com"
_TIMEOUT_S = 30
_CHUNK_BYTES = 1 << 16


class DownloadError(Exception):
    """Its text is the cause. ``is_offline`` says that the host gave no answer at all."""

    def __init__(self, cause: str, is_offline: bool = False) -> None:
        super().__init__(cause)
        self.is_offline = is_offline


def _base() -> str:
    return (os.environ.get("CSIBREATH_MIRROR") or _GITHUB).rstrip("/")


def host() -> str:
    """For messages, so without a login."""
    return re.sub(r"(?<=://).*@", "", _base())


def download(source: SourceFile, folder: Path, advance: Callable[[int], None]) -> Path:
    """``advance`` is told the bytes as they come."""

    def stream(url: str, target: str, _: object) -> None:
        with requests.get(url, stream=True, timeout=_TIMEOUT_S) as response:
            if not response.ok:
                raise DownloadError(f"the server answered {response.status_code}")
            with Path(target).open("wb") as file:
                _copy(response, file.write, source.size, advance)

    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)  # it would print each address, login and all
    try:
        url = f"{_base()}/{quote(source.address)}"
        return Path(pooch.retrieve(url, source.sha256, source.sha256, folder, downloader=stream))
    except requests.RequestException as error:
        if isinstance(error, ValueError):
            raise DownloadError("CSIBREATH_MIRROR is no http or https address") from None
        cause = (
            "its certificate is refused" if isinstance(error, requests.exceptions.SSLError) else ""
        )
        raise DownloadError(cause or "the host cannot be reached", is_offline=True) from None
    except ValueError:
        raise DownloadError("what came is not the published file: its SHA-256 differs") from None
    finally:
        logger.setLevel(level)


def _copy(
    response: requests.Response,
    write: Callable[[bytes], int],
    size: int,
    advance: Callable[[int], None],
) -> None:
    received = 0
    try:
        for chunk in response.iter_content(_CHUNK_BYTES):
            received += write(chunk)
            if received > size:
                raise DownloadError(f"what came is not the published file of {size:,} bytes")
            advance(len(chunk))
    except requests.RequestException:
        raise DownloadError("the connection broke off") from None
    if received < size:
        raise DownloadError(f"only {received:,} of its {size:,} bytes came")

"""Download one file so that it is either whole and verified, or absent."""

import hashlib
import threading
from pathlib import Path

import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry

from graphkin._base.drafts import draft_of
from graphkin.errors import AccessError, InputError

_ATTEMPTS = 3
_TIMEOUT = (10, 60)  # seconds to connect, and between two pieces of an answer


class Downloader:
    """Fetches the files of a Maven repository into a folder of the same layout, on any thread."""

    def __init__(self, repository: str, folder: Path) -> None:
        self._repository = repository.rstrip("/")
        self._folder = folder
        self._threads = threading.local()

    def fetch(self, path: Path) -> Path:
        """Make sure that `path`, which lies in the folder, is there."""
        if path.exists():
            return path
        url = f"{self._repository}/{path.relative_to(self._folder).as_posix()}"
        fault = ""
        for _ in range(_ATTEMPTS):
            try:
                # SHA-1 is the one checksum that Maven repositories publish for every file.
                published = self._get(url + ".sha1").lower().split()[:1]
                content = self._get(url)
            except requests.RequestException as error:
                fault = type(error).__name__
                continue
            if [hashlib.sha1(content).hexdigest().encode()] == published:
                path.parent.mkdir(parents=True, exist_ok=True)
                with draft_of(path) as draft:
                    draft.write_bytes(content)
                return path
            fault = "it does not match its published checksum"
        raise AccessError(
            f"Cannot download {path.name} ({fault}). Check the network, or set HTTPS_PROXY or "
            "GRAPHKIN_MAVEN_URL, and try again: the files already downloaded are kept."
        )

    def _get(self, url: str) -> bytes:
        if not hasattr(self._threads, "session"):
            self._threads.session = requests.Session()
            busy = Retry(connect=0, read=0, status=3, status_forcelist=(429, 502, 503, 504))
            self._threads.session.mount(self._repository, HTTPAdapter(max_retries=busy))
        response = self._threads.session.get(url, timeout=_TIMEOUT)
        if response.status_code == 404:
            name = url.rpartition("/")[2].removesuffix(".sha1")
            raise InputError(
                f"The Maven repository has no {name} with a checksum. Check the version number."
            )
        response.raise_for_status()
        return response.content

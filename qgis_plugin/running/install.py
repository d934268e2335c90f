"""Install the core's libraries into a folder that only the worker reads."""

from __future__ import annotations

import hashlib
import html
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote, urljoin

from qgis.core import QgsBlockingNetworkRequest, QgsNetworkAccessManager, QgsProcessingFeedback
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkRequest

from ..core import vfkm_geo
from . import children
from .process import Worker, stop_idle_workers

# The plugin's build writes this from the core's dependencies.
REQUIREMENTS = Path(__file__).resolve().parent.parent / "requirements.txt"
# pip does not say how many it will fetch, and the progress bar needs a total.
USUAL_PACKAGES = 32
_FLAGS = [
    *("install", "--only-binary", ":all:", "--ignore-installed", "--no-user", "--no-compile"),
    *("--no-input", "--no-cache-dir", "--no-warn-conflicts", "--disable-pip-version-check"),
    *("--progress-bar", "off", "--retries", "2", "--timeout", "30"),
]
# pip has no interface but what it prints.
_PIP_FETCHES = re.compile(r"(?:Collecting|Processing) (?:\S*[/\\])?([\w.-]+?)(?:-\d|[^\w.-])")
_PIP_UNPACKS = re.compile("Installing")
_PIP_ERROR = re.compile(r"(?m)^ERROR[^\r\n]*")
_PIP_UNREACHED = re.compile(r"connection broken|NewConnectionError|ProxyError|timed out")
_PIP_DISTRUSTS = re.compile(r".*CERTIFICATE.*")
_OFFLINE = (
    "The libraries could not be downloaded. Check the internet connection, and any proxy under "
    "Settings → Options → Network, then run this again. Nothing was changed."
)
_one_at_a_time = threading.Lock()


def install(
    python: str, version: tuple[int, ...], folder: Path, feedback: QgsProcessingFeedback
) -> None:
    """All or nothing: the folder appears only once its libraries have been seen to load."""
    if not _one_at_a_time.acquire(blocking=False):
        raise vfkm_geo.VfkmError("Another run is installing the libraries. Run this after it.")
    feedback.setProgressText("Installing libraries")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with (
            tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as drafts,
            tempfile.TemporaryDirectory() as scratch,
        ):
            draft = Path(drafts) / folder.name
            _run_pip(python, version, draft, Path(scratch), feedback)
            _check(python, draft, feedback)
            stop_idle_workers()
            if folder.exists():
                folder.rename(Path(drafts) / "old")
            shutil.move(draft, folder)
    except OSError as error:
        raise vfkm_geo.VfkmError(
            f"The libraries could not be put in {folder}: {error.strerror or error}."
        ) from None
    finally:
        _one_at_a_time.release()
    feedback.pushInfo(f"The libraries were installed in {folder}.")


def _run_pip(
    python: str,
    version: tuple[int, ...],
    draft: Path,
    scratch: Path,
    feedback: QgsProcessingFeedback,
) -> None:
    settings = {"PIP_REQUIRE_VIRTUALENV": "0", "TMPDIR": str(scratch), **_proxy()}
    fetched = []

    def show(line: str) -> None:
        if found := _PIP_FETCHES.match(line):
            fetched.append(found[1])
            feedback.pushConsoleInfo(f"Fetching {found[1]}")
            feedback.setProgress(85 * min(len(fetched) / USUAL_PACKAGES, 1))
        elif _PIP_UNPACKS.match(line):
            feedback.pushConsoleInfo("Unpacking")
            feedback.setProgress(90)

    pip = [python, "-m", "pip"]
    if _run([*pip, "--version"], settings, feedback, lambda line: None):  # Debian's QGIS has none
        pip = [python, str(_download_pip(version, scratch, feedback) / "pip")]
    arguments = [*_FLAGS, "--target", str(draft), "--requirement", str(REQUIREMENTS)]
    if said := _run([*pip, *arguments], settings, feedback, show):
        causes = _PIP_ERROR.findall(said) or [said[-500:]]
        distrust = _PIP_DISTRUSTS.findall(said)[:1]
        raise vfkm_geo.VfkmError(
            _OFFLINE
            if _PIP_UNREACHED.search(said) and not distrust
            else "The libraries could not be installed, and nothing was changed. pip said:\n"
            + "\n".join([*distrust, *causes])
        )


def _run(
    command: list[str],
    settings: dict[str, str],
    feedback: QgsProcessingFeedback,
    show: Callable[[str], None],
) -> str | None:
    """What the command printed, if it failed."""
    process, said = children.start(command, {"PYTHONUNBUFFERED": "1", **settings}, None), []
    try:
        for line in children.awaited(children.lines_of(process), feedback):
            said.append(line.decode(errors="replace"))
            show(said[-1])
        return ("".join(said) or "nothing") if process.wait() else None
    finally:
        children.end(process)


def _check(python: str, draft: Path, feedback: QgsProcessingFeedback) -> None:
    """A system's security rules, for one, may refuse libraries that are not signed."""
    worker = Worker(python, draft.parent, feedback)
    try:
        reply = next(worker.ask({"job": None}, feedback))
    finally:
        worker.stop()
    if fault := reply.get("missing") or reply.get("error"):
        raise vfkm_geo.VfkmError(
            f"The libraries were downloaded, but this Python cannot use them: {fault}. Nothing "
            "was changed. Set the environment variable VFKM_PYTHON to another Python 3.10 or "
            "later, under Settings → Options → System, and restart QGIS."
        )


def _download_pip(version: tuple[int, ...], scratch: Path, feedback: QgsProcessingFeedback) -> Path:
    """The newest wheel for this Python, which runs as it is."""
    page = os.environ.get("PIP_INDEX_URL", "https://pypi.org/simple").rstrip("/") + "/pip/"
    wheels = []
    for link in re.findall(r'<a (?:"[^"]*"|[^">])*>', _fetch(page, feedback).decode()):
        link = html.unescape(link)
        wheel = re.search(r'href="([^"]*pip-([\d.]+)-py3-none-any\.whl)#sha256=(\w+)"', link)
        needs = re.search(r'requires-python="[^"]*>= ?([\d.]+)', link)
        if wheel and "data-yanked" not in link and not (needs and _numbers(needs[1]) > version):
            wheels.append((_numbers(wheel[2]), wheel[1], wheel[3]))
    if not wheels:
        raise vfkm_geo.VfkmError(_OFFLINE)  # such as a hotel's log-in page
    _, address, digest = max(wheels)
    content = _fetch(urljoin(page, address), feedback)
    if hashlib.sha256(content).hexdigest() != digest:
        raise vfkm_geo.VfkmError("The download of pip arrived damaged. Run this again.")
    (scratch / "pip.whl").write_bytes(content)
    return scratch / "pip.whl"


def _fetch(address: str, feedback: QgsProcessingFeedback) -> bytes:
    request = QgsBlockingNetworkRequest()
    failed = request.get(QNetworkRequest(QUrl(address)), True, feedback)
    if feedback.isCanceled():
        raise children.Cancelled
    if failed != QgsBlockingNetworkRequest.ErrorCode.NoError:
        raise vfkm_geo.VfkmError(_OFFLINE)
    return bytes(request.reply().content())


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))


def _proxy() -> dict[str, str]:
    """The proxy that is set in QGIS, for pip."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    kinds = QNetworkProxy.ProxyType
    if proxy.type() not in (kinds.HttpProxy, kinds.HttpCachingProxy) or not proxy.hostName():
        return {}
    login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
    return {"PIP_PROXY": f"http://{login}{proxy.hostName()}:{proxy.port()}"}

"""A printed install command means the same to cmd.exe, PowerShell and a POSIX shell."""

import re
import shlex
import sys

import pytest

from vfkm_geo.cli.messages import flag
from vfkm_geo.errors import MissingLibraryError
from vfkm_geo.messages.optional import need
from vfkm_geo.plot.land import HINT

# Single quotes reach pip through cmd.exe, zsh expands bare brackets, and all redirect at a bare >.
WORD = r"""[\w./\\-]+|"[\w.,\[\]<>=-]+\""""


def is_portable(command):
    return all(re.fullmatch(WORD, word) for word in command.split())


@pytest.mark.parametrize("package", ["xlrd", "dask[distributed]", "vfkm-geo[netcdf]"])
def test_the_command_for_a_missing_library(package):
    with pytest.raises(MissingLibraryError) as caught:
        need("no_such_library", "Reading", package)
    command = str(caught.value).rpartition(": ")[2]
    assert is_portable(command)
    assert shlex.split(command) == ["python", "-m", "pip", "install", package]


def test_a_suggested_flag_is_quoted_for_windows_there(monkeypatch):
    assert flag("time", "'GPS time'") == "--time 'GPS time'" or sys.platform == "win32"
    monkeypatch.setattr(sys, "platform", "win32")
    assert flag("time", "'GPS time'") == '--time "GPS time"'


def test_the_commands_in_hints_and_in_the_manual(root):
    pages = [page.read_text("utf-8") for page in [root / "README.md", *root.glob("docs/*.md")]]
    commands = re.findall(r"pip install [^`)\n]+", "\n".join([*pages, HINT.split('"')[1]]))
    assert len(commands) > 4 and [each for each in commands if not is_portable(each)] == []

"""Build the QGIS plugin's zip, with the core inside. Usage: build_plugin.py [FOLDER]"""

import re
import sys
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = "vfkm_geo_qgis"
NOT_FOR_QGIS = ("vfkm_geo/cli/", "vfkm_geo/distributed/", "vfkm_geo/__main__.py")
SHIPPED = {".py", ".svg", ".js", ".css", ".html"}
# QGIS shows the progress, and has a world map of its own. Names can do without places.
UNNEEDED = ("tqdm", "basemap-data", "reverse-geocode")


def requirements() -> list[str]:
    """What the plugin installs where libraries are missing: enough to read every format."""
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    lists = re.findall(r"(?ms)^(?:dependencies|netcdf) = \[(.*?)\]$", project)
    named = re.findall(r'"(.+?)"', "".join(lists))
    return [*(name for name in named if not name.startswith(UNNEEDED)), "xlrd"]


def build(folder: Path) -> Path:
    source = (ROOT / "vfkm_geo/__init__.py").read_text(encoding="utf-8")
    (version,) = re.findall(r'__version__ = "(.+)"', source)
    metadata = (ROOT / "qgis_plugin/metadata.txt").read_text(encoding="utf-8")
    texts = {
        "metadata.txt": f"{metadata}version={version}\n",
        "requirements.txt": "".join(f"{line}\n" for line in requirements()),
    }
    files = {"LICENSE": ROOT / "LICENSE"}
    for package, base in (("qgis_plugin", ROOT / "qgis_plugin"), ("vfkm_geo", ROOT)):
        for path in sorted((ROOT / package).rglob("*")):
            name = path.relative_to(base).as_posix()
            if path.suffix in SHIPPED and not name.startswith(NOT_FOR_QGIS):
                files[name] = path
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{PACKAGE}-{version}.zip"
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            archive.writestr(f"{PACKAGE}/{name}", text)
            archive.getinfo(f"{PACKAGE}/{name}").external_attr = 0o644 << 16
        for name, path in files.items():
            archive.write(path, f"{PACKAGE}/{name}")
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"))

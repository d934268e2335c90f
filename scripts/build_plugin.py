"""Build the QGIS plugin's zip, with the core inside. Usage: build_plugin.py [FOLDER]"""

import re
import sys
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = "vfkm_geo_qgis"
NOT_FOR_QGIS = {"cli", "distributed", "__main__.py"}


def build(folder: Path) -> Path:
    source = (ROOT / "vfkm_geo/__init__.py").read_text(encoding="utf-8")
    (version,) = re.findall(r'__version__ = "(.+)"', source)
    metadata = (ROOT / "qgis_plugin/metadata.txt").read_text(encoding="utf-8")
    files = {"LICENSE": ROOT / "LICENSE", "icon.svg": ROOT / "qgis_plugin/icon.svg"}
    for package, base in (("qgis_plugin", ROOT / "qgis_plugin"), ("vfkm_geo", ROOT)):
        for path in sorted((ROOT / package).rglob("*.py")):
            if not NOT_FOR_QGIS.intersection(path.relative_to(ROOT).parts):
                files[path.relative_to(base).as_posix()] = path
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{PACKAGE}-{version}.zip"
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        archive.writestr(f"{PACKAGE}/metadata.txt", f"{metadata}version={version}\n")
        archive.getinfo(f"{PACKAGE}/metadata.txt").external_attr = 0o644 << 16
        for name, path in files.items():
            archive.write(path, f"{PACKAGE}/{name}")
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"))

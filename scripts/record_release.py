"""Record what a release promises, for tests/released. Usage: record_release.py FOLDER

Run it with the release itself installed; record_qgis_ids.py adds the plugin.
The tracks are synthetic.
"""

import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import vfkm_geo

MODELS = {
    "refined": {},
    "routes": {"preset": "routes", "resolution": 5, "n_init": 1},
    "time_steps": {"time_steps": 3, "period": "day", "timezone": "Asia/Tokyo"},
    "height": {"z_levels": 2, "z": "altitude", "z_unit": "ft"},
    "timing": {"timing_weight": 1, "period": "5h"},
}


def fixes():
    rng, count, size = np.random.default_rng(0), 36, 6
    heading = np.arange(count)[:, None] * 2.1 + rng.normal(0, 0.4, (count, size))
    start = 1_700_000_000 + rng.integers(0, 200_000, (count, 1))
    columns = {
        "id": np.arange(count)[:, None].repeat(size, axis=1),
        "time": start + 900 * np.arange(size),
        "lon": 10 + rng.random((count, 1)) + 0.1 * np.sin(heading).cumsum(axis=1),
        "lat": 50 + rng.random((count, 1)) + 0.07 * np.cos(heading).cumsum(axis=1),
        "altitude": rng.uniform(0, 9000, (count, 1)) + rng.normal(0, 200, (count, size)),
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}).round(4)


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(value):
    return {
        name: parameters(member) if inspect.ismethod(member := getattr(value, name)) else None
        for name in dir(value)
        if not name.startswith("_")
    }


def flags(*command):
    text = subprocess.check_output(
        [sys.executable, "-m", "vfkm_geo", *command, "--help"], text=True
    )
    listed = re.findall(r"(?m)^  (-\S.*?)(?:  |$)", text)
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", " ".join(listed))))


def surface(table):
    result = vfkm_geo.cluster(table, 3, resolution=3, arrows=6)
    tracks = vfkm_geo.Tracks([[0, 0], [1, 1]], [0, 1], [0, 2])
    choice = vfkm_geo.choose_k(result, "1-2")
    objects = {
        "Clustering": result,
        "Model": result.model,
        "Choice": choice,
        "Profile": result.profile("id"),
        "Tracks": tracks,
        "VectorFieldKMeans": vfkm_geo.VectorFieldKMeans(1).fit(tracks),
    }
    layers = "lines", "paths", "field", "streamlines", "summary"
    tables = {name: getattr(result, name) for name in layers}
    tables["predict"] = result.model.predict(table)
    tables["find_similar"] = vfkm_geo.find_similar(result, [0])
    tables["prepare"] = vfkm_geo.prepare(table, piece_duration="1h")
    tables["choose_k"] = choice.table
    names = {name: getattr(vfkm_geo, name) for name in vfkm_geo.__all__}
    called = names.keys() - {"Clustering", "Model", "VfkmError"}
    commands = "discover", "cluster", "prepare", "choose-k", "predict", "find-similar"
    return {
        "modules": {name: value.__module__ for name, value in names.items()},
        "parameters": {name: parameters(names[name]) for name in sorted(called)},
        "members": {name: members(value) for name, value in objects.items()},
        "columns": {name: list(frame) for name, frame in tables.items()},
        "flags": {command: flags(command) for command in commands},
    }


def record(folder):
    fixes().to_csv(folder / "fixes.csv", index=False)
    table, predicted = pd.read_csv(folder / "fixes.csv"), []
    for name, options in MODELS.items():
        result = vfkm_geo.cluster(table, 3, **{"resolution": 3, "arrows": 6, **options})
        result = result.refine(2, [0]) if name == "refined" else result
        result.model.save(folder / f"{name}.json")
        tagged = result.model.predict(table, z=options.get("z"))
        columns = ["cluster", "fit_error", "margin", "anomaly", "flag"]
        predicted.append(tagged[columns].assign(model=name))
        if name == "refined":
            result.to_file(folder / "result.gpkg")
            result.to_file(folder / "result.parquet")
    pd.concat(predicted).to_csv(folder / "predicted.csv", index=False)
    text = json.dumps(surface(table), indent=1)
    # One line for each innermost list.
    text = re.sub(r"\[\s+([^\[\]{}]*?)\s+\]", lambda found: f"[{' '.join(found[1].split())}]", text)
    (folder / "surface.json").write_text(text + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))

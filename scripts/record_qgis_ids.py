"""Record the plugin's ids and defaults, for tests/released. Usage: record_qgis_ids.py FOLDER

Run it in a checkout of the release, with a Python that has QGIS.
"""

import json
import sys
from pathlib import Path

sys.path.insert(0, "tests/qgis_suite")

from real_qgis import APP  # noqa: E402


def described(parameter):
    entry = {
        "type": parameter.type(),
        "default": parameter.defaultValue(),
        "optional": bool(parameter.flags() & parameter.FlagOptional),
    }
    if parameter.type() == "enum":
        entry |= {"choices": parameter.options(), "by_name": parameter.usesStaticStrings()}
    return entry


def entry_of(algorithm):
    """As JSON, with a line for each parameter."""
    outputs = {output.name(): output.type() for output in algorithm.outputDefinitions()}
    parameters = ",\n".join(
        f'   "{parameter.name()}": {json.dumps(described(parameter))}'
        for parameter in algorithm.parameterDefinitions()
    )
    return (
        f' "{algorithm.id()}": {{\n  "outputs": {json.dumps(outputs)},\n'
        f'  "parameters": {{\n{parameters}\n  }}\n }}'
    )


if __name__ == "__main__":
    algorithms = APP.processingRegistry().providerById("vfkm").algorithms()
    entries = ",\n".join(map(entry_of, algorithms))
    (Path(sys.argv[1]) / "qgis.json").write_text(f"{{\n{entries}\n}}\n")

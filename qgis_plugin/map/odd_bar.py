"""The bar that stays open while the oddest tracks are picked out."""

from __future__ import annotations

from collections import Counter
from html import escape
from typing import Any

from qgis.core import Qgis, QgsExpression, QgsProject
from qgis.PyQt.QtWidgets import QPushButton, QSpinBox

from . import odd

# At first. So many can be told apart on a map, each with its label.
USUAL_COUNT = 10
# More would be slow to draw, as every track is looked up among them.
MOST_COUNT = 1000
_TITLE = "Odd tracks"


class OddBar:
    """Closing it puts the tracks back."""

    def __init__(self, iface: Any) -> None:
        self._iface, self._count = iface, USUAL_COUNT
        self._item: Any = None
        self._layer_id = ""
        iface.messageBar().widgetRemoved.connect(self._removed)
        QgsProject.instance().layersRemoved.connect(self._layers_removed)

    def remove(self) -> None:
        self.close()
        self._iface.messageBar().widgetRemoved.disconnect(self._removed)
        QgsProject.instance().layersRemoved.disconnect(self._layers_removed)

    def toggle(self, layer: Any) -> None:
        was_on = odd.has_picked(layer)
        self.close()
        if was_on:
            odd.pick(layer, [])  # a project may have been saved with them picked
            return
        bar, self._layer_id = self._iface.messageBar(), layer.id()
        self._item = bar.createMessage(_TITLE)
        number = QSpinBox(prefix="Top ", minimum=1, maximum=MOST_COUNT, keyboardTracking=False)
        number.setValue(self._count)
        number.valueChanged.connect(self._pick)
        self._item.layout().addWidget(number)
        for text, do in (("Select them", self._select), ("List them", self._list)):
            (button := QPushButton(text)).clicked.connect(do)
            self._item.layout().addWidget(button)
        self._pick(self._count)
        bar.pushWidget(self._item, Qgis.MessageLevel.Info, 0)

    def update(self) -> None:
        """After other clusters were ticked, or an edit."""
        if self._layer() is not None:
            self._pick(self._count)

    def close(self) -> None:
        item = self._item
        self._put_back()
        if item in self._iface.messageBar().items():
            self._iface.messageBar().popWidget(item)

    def _layer(self) -> Any:
        return QgsProject.instance().mapLayer(self._layer_id)

    def _put_back(self) -> None:
        if (layer := self._layer()) is not None:
            odd.pick(layer, [])
        self._item, self._layer_id = None, ""

    def _removed(self, _: Any) -> None:
        if self._item not in self._iface.messageBar().items():
            self._put_back()

    def _layers_removed(self, ids: list[str]) -> None:
        if self._layer_id in ids:
            self.close()

    def _pick(self, count: int) -> None:
        layer, self._count = self._layer(), count
        odd.pick(layer, tracks := odd.oddest(layer, count))
        self._item.setText(escape(_described(tracks, bool(odd.reasons(layer))), quote=False))

    def _select(self) -> None:
        self._layer().selectByIds(self._ids())

    def _list(self) -> None:
        layer = self._layer()
        table = layer.attributeTableConfig()
        table.setSortExpression(f"-{QgsExpression.quotedColumnRef(odd.anomalies(layer))}")
        layer.setAttributeTableConfig(table)
        self._iface.showAttributeTable(layer, f"$id IN ({', '.join(map(str, self._ids())) or -1})")

    def _ids(self) -> list[int]:
        return [track.feature for track in odd.oddest(self._layer(), self._count)]


def _described(tracks: list[odd.OddTrack], has_reasons: bool) -> str:
    if not tracks:
        return f"{_TITLE}: none is ticked."
    if not has_reasons:
        return f"{_TITLE}, in black. To see why, run this result again."
    counts = Counter(track.reason or "no reason" for track in tracks).most_common()
    return f"{_TITLE}, in black: {', '.join(f'{reason} {count}' for reason, count in counts)}."

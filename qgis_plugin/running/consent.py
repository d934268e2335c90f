"""Ask, from any thread, whether libraries may be installed."""

from __future__ import annotations

import queue
from pathlib import Path
from typing import Any

from qgis.core import QgsFeedback
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from ..core import vfkm_geo
from .children import awaited


class Question(QObject):
    """Lives on the desktop's main thread, where alone a window may open."""

    current: Question | None = None
    asked = pyqtSignal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.asked.connect(self._show)

    @pyqtSlot(str, object)
    def _show(self, text: str, answers: Any) -> None:
        box = QMessageBox(QApplication.activeWindow())
        box.setIcon(QMessageBox.Icon.Question)
        box.setWindowTitle("Install libraries?")
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(text)
        yes = box.addButton("Install", QMessageBox.ButtonRole.AcceptRole)
        box.addButton("Not now", QMessageBox.ButtonRole.RejectRole)
        box.setDefaultButton(yes)
        box.exec()
        answers.put(box.clickedButton() is yes)
        box.deleteLater()


def ask(lack: str, folder: Path, feedback: QgsFeedback) -> None:
    """Returns if the user agrees."""
    if Question.current is None:
        raise vfkm_geo.VfkmError(
            f"{lack} To install them into {folder}, run this once in the QGIS desktop, or with the "
            "environment variable VFKM_INSTALL=yes."
        )
    answers: queue.SimpleQueue[bool] = queue.SimpleQueue()
    Question.current.asked.emit(
        f"{lack}\n\nDownload them from the Python Package Index and go on? They take about 700 MB "
        f"in a folder that only this plugin uses, and QGIS itself is not changed.\n\n{folder}",
        answers,
    )
    if not next(awaited(answers, feedback)):
        raise vfkm_geo.VfkmError(f"{lack} Run this again when you want to install them.")

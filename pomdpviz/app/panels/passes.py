"""The passes of the update on show, with their candidates and survivors."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPixmap
from PySide6.QtWidgets import QFrame, QHeaderView, QTreeWidget, QTreeWidgetItem

from pomdpviz.app.panels.panel import Panel, plain_label, plain_tip
from pomdpviz.app.player import Player
from pomdpviz.app.preferences import Preferences
from pomdpviz.app.session import Session
from pomdpviz.scene.captions import pass_name
from pomdpviz.scene.scene import Scene
from pomdpviz.scene.state import Cursor
from pomdpviz.scene.words import counted
from pomdpviz.solver.algorithms import ALGORITHMS
from pomdpviz.solver.records import NONE

_PASS_INDEX = Qt.ItemDataRole.UserRole


class PassList(Panel):
    def __init__(self, session: Session, preferences: Preferences, player: Player) -> None:
        super().__init__(session, preferences)
        self._player = player
        self._listed: object = None
        self.items: dict[int | None, QTreeWidgetItem] = {}
        self.heading = plain_label(wrap=True)
        self.heading.setMargin(6)
        self.tree = tree = QTreeWidget()
        tree.setColumnCount(2)
        tree.setHeaderLabels(["Pass", "in → kept"])
        tree.setRootIsDecorated(False)
        tree.setUniformRowHeights(True)
        tree.setFrameShape(QFrame.Shape.NoFrame)
        tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        tree.header().setStretchLastSection(False)
        tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        tree.itemClicked.connect(self._go_to)
        self.column.setSpacing(0)
        self.column.addWidget(self.heading)
        self.column.addWidget(tree)

    def refresh(self, scene: Scene) -> None:
        listed = (scene.stage, scene.trace, self.preferences.theme, self.preferences.text_scale)
        if listed != self._listed:
            self._listed = listed
            self._list(scene)
        current = self.items.get(scene.cursor.pass_index)
        if current is not None and current is not self.tree.currentItem():
            self.tree.setCurrentItem(current)

    def _list(self, scene: Scene) -> None:
        settings, number = scene.stage.settings, scene.cursor.stage
        if settings is None:
            self.heading.setText("Press → to make the first update.")
        else:
            self.heading.setText(f"Update {number} by {ALGORITHMS[settings.algorithm].title}")
        place = self.tree.verticalScrollBar().value()
        self.tree.clear()
        self.items.clear()
        action, widest = NONE, "in → kept"
        for index, a_pass in enumerate(scene.trace.passes if scene.trace else ()):
            if a_pass.action not in (action, NONE):
                action = a_pass.action
                self._add_heading(scene, action)
            total, kept = len(a_pass.kept), int(a_pass.kept.sum())
            name, counts = pass_name(scene.words, a_pass), f"{total:,} → {kept:,}"
            item = self._add(index, "   " * (a_pass.action != NONE) + name, counts)
            tip = (
                f"Pass {index + 1}, {a_pass.kind.value}: {counted(total, 'candidate')}, {kept} kept"
            )
            item.setToolTip(0, plain_tip(f"{name}\n{tip}"))
            widest = max(widest, counts, key=self.fontMetrics().horizontalAdvance)
        if number and scene.trace is None:
            self._add(0, "List the passes", "")
            self.items.pop(0)
        self._embolden(self._add(None, f"Stage {number}", f"{len(scene.stage.vectors):,}"))
        self.tree.setColumnWidth(1, self.fontMetrics().horizontalAdvance(widest) + 14)
        self.tree.verticalScrollBar().setValue(place)

    def _add(self, index: int | None, name: str, counts: str) -> QTreeWidgetItem:
        item = self.items[index] = QTreeWidgetItem(self.tree, [name, counts])
        item.setData(0, _PASS_INDEX, index)
        item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        return item

    def _add_heading(self, scene: Scene, action: int) -> None:
        item = QTreeWidgetItem(self.tree, [scene.words.actions[action]])
        swatch = QPixmap(10, 10)
        swatch.fill(QColor(self.preferences.theme.action(action)))
        item.setIcon(0, swatch)
        item.setFlags(Qt.ItemFlag.ItemIsEnabled)
        item.setFirstColumnSpanned(True)
        self._embolden(item)

    def _embolden(self, item: QTreeWidgetItem) -> None:
        font = self.font()
        font.setBold(True)
        item.setFont(0, font)

    def _go_to(self, item: QTreeWidgetItem) -> None:
        if not item.flags() & Qt.ItemFlag.ItemIsSelectable:
            item = self.tree.itemBelow(item) or item
        self._player.jump(Cursor(self.session.scene.cursor.stage, item.data(0, _PASS_INDEX)))

"""The table of vectors, above the inspector that explains the selected one."""

from PySide6.QtCore import QEvent, QModelIndex, QObject, QRect, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QHeaderView,
    QSplitter,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from pomdpviz.app.panels.panel import Panel, ProseView, choice_box, plain_label, row_of
from pomdpviz.app.panels.vector_table import ACTION, NAME, SHARE, Index, VectorTable
from pomdpviz.app.preferences import Preferences
from pomdpviz.app.session import Session
from pomdpviz.scene.explanation import explanation_of
from pomdpviz.scene.scene import Scene
from pomdpviz.scene.sheet import Status

_LEFT = int(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
_RIGHT = int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)


class _Cells(QStyledItemDelegate):
    """Paints a cell in one call; Qt's own delegate would call back for seven roles."""

    def __init__(self, panel: "VectorPanel") -> None:
        super().__init__(panel)
        self._panel = panel

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        panel, column = self._panel, index.column()
        theme, table = panel.preferences.theme, panel.table
        vector, sheet = int(table.rows[index.row()]), table.scene.sheet
        rect: QRect = option.rect
        if vector == panel.session.scene.selection:
            painter.fillRect(rect, QColor(theme.faded(theme.glow, 0.4)))
        elif vector == panel.session.hover:
            painter.fillRect(rect, QColor(theme.rule))
        is_kept = sheet.status[vector] == 0
        room = rect.adjusted(4, 0, -4, 0)
        if column == NAME:
            colour = QColor(theme.action(int(sheet.actions[vector])))
            swatch = QRect(room.left(), room.center().y() - 4, 8, 8)
            painter.setPen(colour)
            painter.drawRect(swatch)
            if is_kept:
                painter.fillRect(swatch, colour)
            room.setLeft(room.left() + 13)
        painter.setPen(QColor(theme.ink if is_kept else theme.muted))
        text = table.text(vector, column)
        if column == ACTION:
            text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room.width())
        painter.drawText(room, _RIGHT if column >= SHARE else _LEFT, text)


class VectorPanel(Panel):
    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__(session, preferences)
        self.table = VectorTable(session.scene, self)
        self._sized_for: object = None
        self._followed: object = None
        verdicts = [(status.name.lower(), int(status)) for status in list(Status)[:3]]
        self.verdict_box = choice_box("Filter by verdict", [("any verdict", None), *verdicts])
        self.action_box = choice_box("Filter by action")
        self._count = plain_label()
        self.view = view = QTableView()
        view.setModel(self.table)
        view.setItemDelegate(_Cells(self))
        view.setShowGrid(False)
        view.setFrameShape(QFrame.Shape.NoFrame)
        view.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        view.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        view.setMouseTracking(True)
        view.verticalHeader().hide()
        view.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        view.verticalHeader().setMinimumSectionSize(1)
        view.horizontalHeader().setSortIndicator(NAME, Qt.SortOrder.AscendingOrder)
        view.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideRight)
        view.setSortingEnabled(True)
        view.viewport().installEventFilter(self)
        self.inspector = ProseView(session, preferences)
        halves = QSplitter(Qt.Orientation.Vertical)
        halves.addWidget(view)
        halves.addWidget(self.inspector)
        halves.setSizes([1000, 1150])
        self.column.addLayout(row_of(self.verdict_box, self.action_box, None, self._count))
        self.column.addWidget(halves, 1)
        view.clicked.connect(self._select)
        view.entered.connect(self._hover)
        self.verdict_box.activated.connect(self._filter)
        self.action_box.activated.connect(self._filter)
        session.hover_changed.connect(self._repaint_rows)

    def refresh(self, scene: Scene) -> None:
        if scene.words.actions != self.table.scene.words.actions or not self.action_box.count():
            self.action_box.clear()
            self.action_box.addItems(["any action", *scene.words.actions])
            self.table.action_filter = None
        if scene.cut is not self.table.scene.cut:
            self.table.set_scene(scene)
        self._size_columns(scene)
        self._count.setText(f"{len(self.table.rows):,} of {len(scene.sheet.status):,}")
        subject = scene.selection
        if subject is None and scene.decision is not None:
            subject = scene.decision.candidate
        if (subject, scene.sheet) != self._followed:
            self._followed = subject, scene.sheet
            if (row := self.table.row_of(subject)) is not None:
                column = max(self.view.columnAt(0), 0)
                self.view.scrollTo(self.table.index(row, column))
        self._repaint_rows()
        self.inspector.set_prose(explanation_of(scene))

    def _size_columns(self, scene: Scene) -> None:
        digits = len(str(len(scene.sheet.status)))
        sized_for = (
            scene.words,
            scene.cut.slice.is_whole,
            max(digits, 2),
            self.font().pointSizeF(),
        )
        if sized_for == self._sized_for:
            return
        self._sized_for = sized_for
        measure = self.fontMetrics().horizontalAdvance
        widest = max(("action", *(name[:12] for name in scene.words.actions)), key=measure)
        samples = [
            "■ φ" + "0" * max(digits, 2),
            widest,
            "pending",
            "<0.1%" if scene.cut.slice.is_whole else "outside",
        ]
        self.view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        state = max(scene.words.states[:50], key=measure)[:12]
        self.view.horizontalHeader().setDefaultSectionSize(
            max(measure(state), measure("−0.0000")) + 7
        )
        for column, sample in enumerate(samples):
            self.view.setColumnWidth(column, measure(sample) + 10)

    def _filter(self) -> None:
        verdict, action = self.verdict_box.currentData(), self.action_box.currentIndex()
        self.table.status_filter = None if verdict is None else Status(verdict)
        self.table.action_filter = action - 1 if action else None
        self.table.rearrange()
        self.follow()

    def _select(self, index: QModelIndex) -> None:
        vector = int(self.table.rows[index.row()])
        is_again = vector == self.session.scene.selection
        self.session.change(selection=None if is_again else vector, tree_toggled=())

    def _hover(self, index: QModelIndex) -> None:
        self.session.set_hover(int(self.table.rows[index.row()]))

    def _repaint_rows(self) -> None:
        self.view.viewport().update()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Leave:
            self.session.set_hover(None)
        return False

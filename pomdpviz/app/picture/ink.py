"""Drawing primitives in a style. Sizes are for scale 1; points are pixels in numpy arrays."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QFont,
    QFontMetricsF,
    QImage,
    QPainter,
    QPainterPath,
    QPen,
    QPolygonF,
)

from pomdpviz.app.theme import Style
from pomdpviz.arrays import Floats

Align = Qt.AlignmentFlag
LEFT = Align.AlignLeft | Align.AlignVCenter
RIGHT = Align.AlignRight | Align.AlignVCenter
CENTRE = Align.AlignCenter

Dashes = tuple[float, ...]
SOLID: Dashes = ()
DASHED: Dashes = (4.5, 3.0)
DOTTED: Dashes = (1.2, 1.8)
DASH_DOT: Dashes = (5.0, 1.6, 1.2, 1.6)

BODY, SMALL = 13.0, 11.5

# Qt paints a hairline some fifty times as fast as any wider antialiased line.
_MOST_WIDE_LINES = 30
_MOST_CELLS_AS_SHAPES = 400


@lru_cache(maxsize=64)
def _font(pixels: int, bold: bool) -> tuple[QFont, QFontMetricsF]:
    font = QFont()
    font.setPixelSize(max(pixels, 1))
    font.setBold(bold)
    # Unhinted text has the same width at every zoom and on every device.
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font, QFontMetricsF(font)


def metrics(style: Style, size: float = BODY, bold: bool = False) -> QFontMetricsF:
    return _font(round(size * style.scale), bold)[1]


def colour_of(name: str, opacity: float = 1.0) -> QColor:
    colour = QColor(name)
    colour.setAlphaF(opacity)
    return colour


def square(at: Floats, radius: float) -> QRectF:
    return QRectF(at[0] - radius, at[1] - radius, 2 * radius, 2 * radius)


def polygon_of(points: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points.tolist()])


def within(segments: Floats, rect: QRectF) -> Floats:
    """The parts of segments (n, 2, 2) inside `rect`. Qt would dash all of one, seen or not."""
    start, step = segments[:, 0], segments[:, 1] - segments[:, 0]
    step = np.where(step == 0, 1e-12, step)
    low = (np.array([rect.left(), rect.top()]) - start) / step
    high = (np.array([rect.right(), rect.bottom()]) - start) / step
    enter = np.minimum(low, high).max(axis=1).clip(0, None)
    leave = np.maximum(low, high).min(axis=1).clip(None, 1)
    ends = np.stack([start + step * enter[:, None], start + step * leave[:, None]], axis=1)
    return ends[enter <= leave]


class Ink:
    def __init__(self, painter: QPainter, style: Style) -> None:
        self.painter = painter
        self.style = style
        self.theme = style.theme
        self.scale = style.scale
        self._clip: QRectF | None = None
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    @contextmanager
    def clipped(self, rect: QRectF) -> Iterator[None]:
        outer, self._clip = self._clip, rect
        self.painter.save()
        self.painter.setClipRect(rect)
        try:
            yield
        finally:
            self.painter.restore()
            self._clip = outer

    def pen(self, colour: str, width: float, dashes: Dashes = SOLID, opacity: float = 1.0) -> QPen:
        pen = QPen(colour_of(colour, opacity), width * self.scale)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap if dashes else Qt.PenCapStyle.RoundCap)
        if dashes:
            pen.setDashPattern(list(dashes))
        return pen

    def lines(
        self,
        segments: Floats,
        colour: str,
        width: float = 1.0,
        dashes: Dashes = SOLID,
        opacity: float = 1.0,
        crowd: int = 0,
    ) -> None:
        """`crowd` is how many lines of this kind the picture has; a large one gets hairlines."""
        segments = np.asarray(segments, float).reshape(-1, 2, 2)
        if self._clip is not None:
            segments = within(segments, self._clip.adjusted(-4, -4, 4, 4))
        if not len(segments):
            return
        pen = self.pen(colour, width, dashes, opacity)
        if self.is_crowd(crowd):
            pen.setWidthF(min(width, 0.9) * self.scale if self.style.is_export else 1)
            pen.setCosmetic(not self.style.is_export)
        self.painter.setPen(pen)
        self.painter.drawLines([QLineF(*ends) for ends in segments.reshape(-1, 4).tolist()])

    def is_crowd(self, count: int) -> bool:
        return count > _MOST_WIDE_LINES * (2 if self.style.is_export else 1)

    def line(self, start: object, end: object, colour: str, width: float = 1.0) -> None:
        self.lines(np.array([start, end]), colour, width)

    def curve(
        self, points: Floats, colour: str, width: float, dashes: Dashes = SOLID, opacity: float = 1
    ) -> None:
        self.painter.setPen(self.pen(colour, width, dashes, opacity))
        self.painter.drawPolyline(polygon_of(points))

    def outline(self, corners: Floats, colour: str, width: float, dashes: Dashes = SOLID) -> None:
        self.lines(np.stack([corners, np.roll(corners, -1, axis=0)], 1), colour, width, dashes)

    def fill(self, corners: Floats, colour: str, opacity: float = 1.0) -> None:
        self.fill_all([polygon_of(corners)], [QBrush(colour_of(colour, opacity))])

    def fill_all(self, polygons: list[QPolygonF], brushes: list[QBrush]) -> None:
        """Edges are left rough, which is fast and leaves no seams; borders then cover them."""
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for polygon, brush in zip(polygons, brushes, strict=True):
            self.painter.setBrush(brush)
            self.painter.drawPolygon(polygon)
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def box(
        self,
        rect: QRectF,
        fill: str | None,
        border: str | None = None,
        width: float = 1.0,
        radius: float = 0.0,
        opacity: float = 1.0,
        dashes: Dashes = SOLID,
    ) -> None:
        self._set(fill, border, width, opacity, dashes)
        if radius:
            self.painter.drawRoundedRect(rect, radius * self.scale, radius * self.scale)
        else:
            self.painter.drawRect(rect)

    def _set(
        self, fill: str | None, border: str | None, width: float, opacity: float, dashes: Dashes
    ) -> None:
        self.painter.setPen(self.pen(border, width, dashes) if border else QPen(Qt.PenStyle.NoPen))
        self.painter.setBrush(QBrush(colour_of(fill, opacity)) if fill else QBrush())

    def cells(self, rect: QRectF, colours: np.ndarray) -> None:
        """A grid of RGB bytes (rows, columns, 3) stretched over `rect`."""
        rows, columns, _ = colours.shape
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        if self.style.is_export or rows * columns <= _MOST_CELLS_AS_SHAPES:
            width, height = rect.width() / columns, rect.height() / rows
            for row, line in enumerate(colours):
                edges = np.flatnonzero(np.r_[True, (line[1:] != line[:-1]).any(axis=1), True])
                for first, last in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True):
                    cell = QRectF(first * width, row * height, (last - first) * width, height)
                    # The overlap hides the seams that viewers draw between abutting shapes.
                    cell = cell.translated(rect.topLeft()).adjusted(0, 0, 0.6, 0.6)
                    self.painter.fillRect(cell & rect, QColor(*line[first].tolist()))
        else:
            data = np.ascontiguousarray(colours).tobytes()
            image = QImage(data, columns, rows, 3 * columns, QImage.Format.Format_RGB888)
            self.painter.drawImage(rect, image)
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def dot(self, at: Floats, radius: float, fill: str | None, border: str | None = None) -> None:
        self._set(fill, border, 1.6, 1, SOLID)
        self.painter.drawEllipse(QPointF(*at), radius * self.scale, radius * self.scale)

    def diamond(self, at: Floats, radius: float, fill: str, border: str) -> None:
        self._set(fill, border, 1.6, 1, SOLID)
        corners = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)]) * radius * self.scale
        self.painter.drawPolygon(polygon_of(at + corners))

    def crosses(self, at: Floats, radius: float, colour: str, width: float, crowd: int = 0) -> None:
        arms = np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]]) * radius * self.scale
        self.lines(np.reshape(at, (-1, 1, 1, 2)) + arms, colour, width, crowd=crowd)

    def arrow(self, controls: Floats, colour: str, width: float = 1.8) -> None:
        """Along the cubic Bézier curve with these four points."""
        heading = controls[3] - controls[2]
        heading = heading / (np.hypot(*heading) or 1) * (5 + 2.4 * width) * self.scale
        base, side = controls[3] - heading, np.array([-heading[1], heading[0]]) * 0.42
        path = QPainterPath(QPointF(*controls[0]))
        path.cubicTo(QPointF(*controls[1]), QPointF(*(controls[2] - heading / 2)), QPointF(*base))
        self._set(None, colour, width, 1, SOLID)
        self.painter.drawPath(path)
        self._set(colour, None, width, 1, SOLID)
        self.painter.drawPolygon(polygon_of(np.array([controls[3], base + side, base - side])))

    def width_of(self, text: str, size: float = BODY, bold: bool = False) -> float:
        return metrics(self.style, size, bold).horizontalAdvance(text)

    def text(
        self,
        rect: QRectF,
        text: str,
        align: Align = CENTRE,
        size: float = BODY,
        colour: str | None = None,
        bold: bool = False,
    ) -> None:
        """One line, shortened with an ellipsis if it is too long for `rect`."""
        font, measure = _font(round(size * self.scale), bold)
        self.painter.setFont(font)
        self.painter.setPen(QColor(colour or self.theme.ink))
        text = measure.elidedText(text, Qt.TextElideMode.ElideRight, rect.width() + 1)
        self.painter.drawText(rect, int(align) | int(Qt.TextFlag.TextDontClip), text)

    def upright_text(self, rect: QRectF, text: str, size: float, colour: str) -> None:
        self.painter.save()
        self.painter.translate(rect.bottomLeft())
        self.painter.rotate(-90)
        self.text(QRectF(0, 0, rect.height(), rect.width()), text, CENTRE, size, colour)
        self.painter.restore()

    def paragraph(
        self, rect: QRectF, text: str, size: float, colour: str, bold: bool = False
    ) -> None:
        """Wrapped from the top left, in smaller type if that is what it takes to fit."""
        flags = int(Align.AlignLeft | Align.AlignTop) | int(Qt.TextFlag.TextWordWrap)
        for shrink in (1, 0.93, 0.86, 0.78, 0.7, 0.62, 0.54):
            font, measure = _font(round(size * shrink * self.scale), bold)
            needed = measure.boundingRect(rect, flags, text)
            if needed.height() <= rect.height() + 2 and needed.width() <= rect.width() + 1:
                break
        self.painter.setFont(font)
        self.painter.setPen(QColor(colour))
        self.painter.drawText(rect, flags, text)


def bent(start: Floats, end: Floats, bend: float) -> Floats:
    """Bézier points of an arc that bulges to the left of its heading by about `bend` pixels."""
    step = end - start
    side = np.array([step[1], -step[0]]) / (np.hypot(*step) or 1) * bend * 4 / 3
    return np.array([start, start + step / 3 + side, end - step / 3 + side, end])


def along(controls: Floats, share: float) -> Floats:
    rest = 1 - share
    return np.array([rest**3, 3 * rest**2 * share, 3 * rest * share**2, share**3]) @ controls

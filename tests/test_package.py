import subprocess
import sys


def printed_by(script):
    return subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()


def test_solving_loads_no_qt():
    script = """
import sys, pomdpviz
print(*pomdpviz.solve(pomdpviz.load_model("tiger"), horizon=3).sizes)
print(any(name.startswith(("PySide6", "pyqtgraph")) for name in sys.modules))
"""
    assert printed_by(script) == ["3", "5", "9", "False"]


def test_show_opens_a_model_from_a_script_and_returns_when_it_is_closed():
    script = """
import pomdpviz
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

def look():
    (window,) = [w for w in QApplication.topLevelWidgets() if w.isVisible()]
    print(window.session.scene.model.name)
    window.close()

app = QApplication([])
for name in ("first", "second"):
    QTimer.singleShot(0, look)
    pomdpviz.show(pomdpviz.Model([[[1]]], [[[1]]], [[1]], 0.5, name=name))
print("back")
"""
    assert printed_by(script) == ["first", "second", "back"]

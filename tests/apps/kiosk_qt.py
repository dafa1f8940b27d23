"""A Qt window of one colour, which prints its size and its clicks, and closes at a click.

With several colours, a click opens a window of the next one instead.
"""

import sys

from PyQt5.QtGui import QColor, QGuiApplication, QPainter, QRasterWindow


class Window(QRasterWindow):
    def __init__(self, colour, *others):
        super().__init__()
        self.colour = colour
        self.next = Window(*others) if others else None

    def paintEvent(self, event):
        QPainter(self).fillRect(event.rect(), QColor(self.colour))

    def resizeEvent(self, event):
        print(f"size {self.width()}x{self.height()}", flush=True)

    def mouseReleaseEvent(self, event):
        x, y = int(event.localPos().x()), int(event.localPos().y())
        print(f"{application.platformName()} click {x} {y}", flush=True)
        if self.next:
            self.next.show()
        else:
            self.close()


application = QGuiApplication(sys.argv)
window = Window(*sys.argv[1:])
window.showFullScreen()
sys.exit(application.exec())

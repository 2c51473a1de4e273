import json
import sys

import pytest

from tests.cli.records import start

SHOWN = """if True:
    import sys
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication
    from scanner.cli.main import main
    from scanner.ui import app

    def look():
        window = next((w for w in QApplication.topLevelWidgets() if w.isVisible()), None)
        if window and (getattr(window, "workspace", None) or getattr(window, "watch", None)):
            for view in range(7 if hasattr(window, "workspace") else 0):
                window.workspace.tabs.setCurrentIndex(view)
                QApplication.processEvents()
            print(window.screen().availableGeometry().contains(window.frameGeometry()), window.height(),
                  window.minimumSizeHint().width(), window.minimumSizeHint().height(), flush=True)
            window.close()
        else:
            QTimer.singleShot(50, look)

    kept = app.application()
    QTimer.singleShot(50, look)
    main(sys.argv[1:])"""


@pytest.mark.parametrize("program", ["open", "monitor"])
def test_a_window_and_its_frame_fit_a_small_screen(program, true_path, recording_file, tmp_path):
    screen = {"name": "laptop", "x": 0, "y": 0, "width": 1366, "height": 768, "logicalDpi": 96, "dpr": 1}
    (tmp_path / "screens.json").write_text(json.dumps({"screens": [screen]}))
    platform = f"offscreen:configfile={tmp_path / 'screens.json'}"
    source = true_path if program == "open" else recording_file
    with start(program, source, command=[sys.executable, "-c", SHOWN], QT_QPA_PLATFORM=platform) as process:
        out, err = process.communicate(timeout=240)
    fits, *sizes = out.split() or [err]
    assert fits == "True"
    height, least_width, least_height = map(int, sizes)
    assert height > 700 and least_width <= 1350 and least_height <= 660  # room for a title and a task bar

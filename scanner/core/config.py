"""Where this user's settings are kept."""

import os
from pathlib import Path

import platformdirs

APP_NAME = "holter-scanner"


def config_folder() -> Path:
    """SCANNER_CONFIG_DIR if it is set, or else the platform's usual place."""
    return Path(os.environ.get("SCANNER_CONFIG_DIR") or platformdirs.user_config_dir(APP_NAME, False))

"""Find a browser that can print the book."""

import os
import shutil

from riccatilab.publish import BuildError

CHROMIUM_VARIABLE = "RICCATILAB_CHROMIUM"
_BROWSERS = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
)


def find_chromium() -> str:
    chosen = os.environ.get(CHROMIUM_VARIABLE)
    for name in [chosen] if chosen else _BROWSERS:
        if path := shutil.which(name):
            return path
    missing = f"{CHROMIUM_VARIABLE} is {chosen}, which is not a program" if chosen else "found none"
    raise BuildError(
        f"this needs Chromium or Google Chrome, and {missing}. Install one (on Debian: "
        f"apt install chromium), or set {CHROMIUM_VARIABLE} to its path"
    )

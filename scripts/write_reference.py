"""Write config/default.yaml and the key table of docs/config.md from the settings."""

from sramlife.config.reference import default_yaml, key_table
from sramlife.locations import ASSETS, DEFAULT_CONFIG

MARK = "<!-- The table below is written by scripts/write_reference.py. -->\n"

DEFAULT_CONFIG.write_text(default_yaml(), encoding="utf-8")
page = ASSETS / "docs" / "config.md"
page.write_text(
    page.read_text(encoding="utf-8").split(MARK)[0] + MARK + key_table(), encoding="utf-8"
)

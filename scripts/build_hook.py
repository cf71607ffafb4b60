"""Compiles the translations, and puts them into the wheel with the templates, static files and manual."""

from pathlib import Path

import polib
from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class AssetsHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict) -> None:
        for catalog in Path(self.root).glob("locale/*/LC_MESSAGES/*.po"):
            polib.pofile(str(catalog)).save_as_mofile(str(catalog.with_suffix(".mo")))
        if version != "editable":
            for folder in ("templates", "static", "locale", "docs"):
                build_data["force_include"][folder] = f"labsite/assets/{folder}"

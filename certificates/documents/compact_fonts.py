"""Embeds a Chinese font with only the glyphs that are used.

WeasyPrint keeps all 65 000 glyph slots, because its pages name glyphs by their positions. In a CID-keyed font, each
glyph also has a CID, which subsetting keeps. So the pages still draw rightly if the CIDs equal the old positions, and
the bare CFF table is embedded as CIDFontType0C with no CIDToGIDMap (ISO 32000-1, 9.7.4.2). Embedded as OpenType,
the same subset draws blank, although its text can still be extracted.

This reaches into WeasyPrint, so it checks each thing that it relies on, and raises where one does not hold.
"""

import io
from collections.abc import Collection
from typing import Any

from fontTools.ttLib import TTFont

_checked: dict[tuple[str, int, int], bool] = {}  # by font


class Unexpected(Exception):
    """WeasyPrint no longer works as this module takes it to."""


def _subset(face: Any, glyphs: Collection[int]) -> bytes:
    from weasyprint.text.ffi import ffi, harfbuzz, harfbuzz_subset
    from weasyprint.text.fonts import get_hb_object_data

    def add(target: Any, numbers: Collection[int]) -> None:
        harfbuzz.hb_set_add_sorted_array(target, ffi.new("hb_codepoint_t[]", sorted(numbers)), len(numbers))

    wanted = ffi.gc(harfbuzz_subset.hb_subset_input_create_or_fail(), harfbuzz_subset.hb_subset_input_destroy)
    add(harfbuzz_subset.hb_subset_input_glyph_set(wanted), glyphs)
    layout = [harfbuzz.hb_tag_from_string(tag, -1) for tag in (b"BASE", b"GDEF", b"GPOS", b"GSUB")]
    add(harfbuzz_subset.hb_subset_input_set(wanted, harfbuzz_subset.HB_SUBSET_SETS_DROP_TABLE_TAG), layout)
    flags = harfbuzz_subset.HB_SUBSET_FLAGS_DESUBROUTINIZE | harfbuzz_subset.HB_SUBSET_FLAGS_NO_HINTING
    harfbuzz_subset.hb_subset_input_set_flags(wanted, flags)
    subset = ffi.gc(harfbuzz_subset.hb_subset_or_fail(face, wanted), harfbuzz.hb_face_destroy)
    if not subset:
        raise Unexpected("HarfBuzz made no subset")
    return bytes(get_hb_object_data(subset))


def _glyph_names(font: TTFont) -> list[str]:
    """In a CID-keyed font, they are such as cid00123."""
    return list(font["CFF "].cff.topDictIndex[0].charset)


def _cids_are_positions(font: Any) -> bool:
    key = font.family, font.index, len(font.file_content)
    if key not in _checked:
        names = _glyph_names(TTFont(io.BytesIO(font.file_content), fontNumber=font.index, lazy=True))
        _checked[key] = all(name == f"cid{position:05}" for position, name in enumerate(names) if position)
    return _checked[key]


def _cff_table(opentype: bytes, glyphs: Collection[int]) -> bytes:
    font = TTFont(io.BytesIO(opentype), lazy=True)
    table = bytes(font.reader["CFF "])
    if not {f"cid{glyph:05}" for glyph in glyphs if glyph} <= set(_glyph_names(font)):
        raise Unexpected("the subset has lost a CID")
    return table


class CompactFonts(dict[Any, Any]):
    """Takes the place of a document's `fonts`, which WeasyPrint fills as it draws. Pass `finish` as the finisher."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: dict[bytes, bytes] = {}  # each subset's CFF table, by the subset as WeasyPrint embeds it

    def __setitem__(self, key: Any, font: Any) -> None:
        from weasyprint.text.ffi import harfbuzz_subset

        plain = font.subset

        def subset(glyphs: Collection[int], hinting: bool) -> None:
            if glyphs and not font.missing and _cids_are_positions(font):
                font.file_content = _subset(font.hb_face, glyphs)
                self.tables[font.file_content] = _cff_table(font.file_content, glyphs)
            else:
                plain(glyphs, hinting)

        if harfbuzz_subset and "CFF " in font.tables:
            font.subset = subset
        super().__setitem__(key, font)

    def finish(self, document: Any, pdf: Any) -> None:
        by_reference = {one.reference: one for one in pdf.objects if hasattr(one, "reference")}
        embedded, changed = set(), []
        for font in (one for one in pdf.objects if isinstance(one, dict) and "DescendantFonts" in one):
            descendant = by_reference[font["DescendantFonts"][0]]
            file = by_reference.get(by_reference[descendant["FontDescriptor"]].get("FontFile3"))
            if file is None or file.stream[0] not in self.tables:
                continue
            if (font["Encoding"], descendant["Subtype"]) != ("/Identity-H", "/CIDFontType0"):
                raise Unexpected("a font is encoded in another way")
            descendant.pop("CIDToGIDMap", None)
            embedded.add(file.stream[0])
            changed.append((file, self.tables[file.stream[0]]))
        if embedded != set(self.tables):
            raise Unexpected("a font is embedded in another way")
        for file, table in changed:
            file.stream, file.extra["Subtype"] = [table], "/CIDFontType0C"

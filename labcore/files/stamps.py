"""Scanned seals and signatures, with their paper made transparent."""

import numpy as np
from PIL import Image, ImageFilter

_DARKEST_PAPER = 110  # of 255. A darker picture is no scan of paper, and stays as it is.
_GRAIN, _FULL_INK = 0.12, 0.25  # how much darker than its paper a pixel is


def _paper(image: Image.Image, usual: np.ndarray) -> np.ndarray:
    """Its colour at each pixel, since a photograph is lit unevenly. Ink cannot pass for a deep shadow."""
    brightest_near = image.resize((48, 48), Image.Resampling.BOX).filter(ImageFilter.MaxFilter(9))
    smooth = brightest_near.filter(ImageFilter.BoxBlur(2)).resize(image.size, Image.Resampling.BILINEAR)
    return np.asarray(np.maximum(np.asarray(smooth, dtype=float), 0.7 * usual))


def without_paper(image: Image.Image) -> Image.Image:
    """Of an RGBA image. One that is already transparent somewhere was prepared, and stays as it is."""
    pixels = np.asarray(image, dtype=float)
    colours = pixels[..., :3]
    usual = np.percentile(colours, 90, axis=(0, 1))
    if pixels[..., 3].min() < 255 or usual.min() < _DARKEST_PAPER:
        return image
    ink = 1 - np.minimum(colours / _paper(image.convert("RGB"), usual), 1)
    depth = ink.max(axis=2, keepdims=True)
    # Laid on white, this colour and opacity give the ink as it would look on white paper.
    colour = 1 - ink / np.maximum(depth, _GRAIN)
    opacity = depth * np.clip((depth - _GRAIN) / (_FULL_INK - _GRAIN), 0, 1)
    drawn = np.concatenate([np.where(opacity > 0, colour, 1), opacity], axis=2)
    return Image.fromarray(np.rint(255 * drawn).astype(np.uint8))

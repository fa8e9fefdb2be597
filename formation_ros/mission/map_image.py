"""A map's image, as shades of grey."""

from __future__ import annotations

import io
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from formation_ros.errors import FormationError

MAX_CELLS = 16_000_000
_MAX_BYTES = 8 * MAX_CELLS + 2**20
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_PGM = re.compile(rb"P([25])" + (_GAP + rb"(\d{1,9})") * 3 + rb"(?:#[^\r\n]*)?\s")
_LIMIT = f"more than the limit of {MAX_CELLS:,} cells; crop it, or save it with larger cells"


class Greys(NamedTuple):
    """An image, from its top row. A colour counts as the mean of red, green and blue."""

    shades: np.ndarray  #: whole numbers from 0, which is black
    white: int
    alpha: np.ndarray | None = None  #: opaque is a third of `white`, like any one channel


def read_image(path: Path) -> Greys:
    """Raises `FormationError`."""
    try:
        with path.open("rb") as file:
            data = file.read(min(path.stat().st_size, _MAX_BYTES))
        header = _PGM.match(data)
        return _pgm(header, data[header.end() :]) if header else _by_pillow(data)
    except (OSError, ValueError, SyntaxError) as error:  # Pillow raises each, for a broken file
        cause = getattr(error, "strerror", None) or error
        raise FormationError(f"{path} cannot be read: {cause}") from error


def _check_size(width: int, height: int) -> None:
    if not width * height:
        raise ValueError("it has no cells")
    if width * height > MAX_CELLS:
        raise ValueError(f"{width:,} by {height:,} is {_LIMIT}")


def _pgm(header: re.Match[bytes], body: bytes) -> Greys:
    """Pillow 9.0 reads no PGM that is text, and misreads one whose white is not 255."""
    kind, width, height, white = map(int, header.groups())
    _check_size(width, height)
    if not 0 < white < 2**16:
        raise ValueError(f"its white is {white}, and must be from 1 to 65535")
    if kind == 5:
        sample = np.dtype(">u2" if white > 255 else "u1")
        shades = np.frombuffer(body, sample, len(body) // sample.itemsize)
        if shades[width * height :].max(initial=0) and header[0].endswith(b"\r"):
            raise ValueError("its line endings were converted, as if it were text")
    else:
        text = re.sub(rb"#[^\r\n]*", b"", body).strip()
        if re.search(rb"[^\d\s]|\d{10}", text):
            raise ValueError("its cells must be whole numbers")
        shades = np.fromstring(text, np.int32, sep=" ")
    if len(shades) < width * height or (kind == 2 and len(shades) > width * height):
        raise ValueError(f"it has {len(shades):,} cells, but says {width:,} by {height:,}")
    shades = shades[: width * height].reshape(height, width)
    if shades.max() > white:
        raise ValueError(f"a cell is {shades.max()}, but its white is {white}")
    return Greys(shades, white)


def _by_pillow(data: bytes) -> Greys:
    from PIL import Image, UnidentifiedImageError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our limit is lower
            # No JPEG: it would blur the grey of unknown cells into greys that are free.
            image = Image.open(io.BytesIO(data), formats=("PNG", "BMP", "PPM"))
    except Image.DecompressionBombError as error:
        raise ValueError(f"it has {_LIMIT}") from error
    except UnidentifiedImageError as error:
        raise ValueError("it is not a PGM, PNG or BMP image") from error
    _check_size(*image.size)
    if image.mode.startswith("I"):  # 16 bits, which `convert` would clip
        shades, white = np.asarray(image, np.int32), 2**16 - 1
        clear = image.info.get("transparency")
        return Greys(shades, white, None if clear is None else (shades != clear) * (white // 3))
    has_alpha = "A" in image.mode or "transparency" in image.info
    pixels = np.asarray(image.convert("RGBA"))
    shades = pixels[..., :3].sum(axis=2, dtype=np.uint16)
    return Greys(shades, 3 * 255, pixels[..., 3] if has_alpha else None)

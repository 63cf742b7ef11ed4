"""A lab's logo, prepared for PDF/A: RGB on white, and no larger than print needs."""

import io
from functools import lru_cache

from PIL import Image, ImageOps

from labqa.errors import InputError

_MOST_PIXELS = (800, 300)


@lru_cache(maxsize=4)
def prepared_logo(content: bytes) -> Image.Image:
    try:
        with Image.open(io.BytesIO(content), formats=("PNG", "JPEG")) as opened:
            picture = ImageOps.exif_transpose(opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        cause = "the logo is not a PNG or JPEG picture, or is damaged."
        raise InputError(cause, "Save it again as PNG.", kind="unreadable") from None
    picture.thumbnail(_MOST_PIXELS, Image.Resampling.LANCZOS)
    return Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")

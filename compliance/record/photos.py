"""Photographs and map images. The original's bytes are kept; what is shown is an upright, smaller copy."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from io import BytesIO
from itertools import count
from pathlib import Path
from typing import Literal

from compliance.errors import BadInput
from compliance.record.evidence import Attachment

LARGEST_FILE = 40_000_000


@dataclass(frozen=True)
class Upright:
    """A JPEG, and its size in pixels."""

    data: bytes
    width: int
    height: int


@lru_cache(maxsize=48)
def upright(data: bytes, longest: int = 1600) -> Upright:
    """The picture turned as its EXIF orientation says, on white, and no larger than `longest` pixels."""
    from PIL import Image, ImageOps, UnidentifiedImageError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            # Each step lets go of the picture before it: at the limit, one copy takes 350 MB.
            image: Image.Image = Image.open(BytesIO(data), formats=("JPEG", "PNG"))
            image.draft("RGB", (longest, longest))
            image.load()
            ImageOps.exif_transpose(image, in_place=True)
            if image.mode.startswith("I"):  # 16-bit greys, which would otherwise all turn white.
                image = image.point(lambda grey: grey / 256)
            if image.mode != "RGBA":
                image = image.convert("RGBA")
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise BadInput("the picture has too many pixels; save a smaller copy") from None
    except UnidentifiedImageError:
        raise BadInput("this is not a JPEG or PNG picture; save it as one") from None
    except (OSError, ValueError, SyntaxError):
        raise BadInput("the picture is damaged or cut short") from None
    image.thumbnail((longest, longest))
    flat, output = Image.new("RGB", image.size, "white"), BytesIO()
    flat.paste(image, mask=image)
    flat.save(output, "JPEG", quality=85)
    return Upright(output.getvalue(), *flat.size)


def read_picture(path: Path, kind: Literal["photo", "backdrop"], beside: Sequence[Attachment]) -> Attachment:
    """A file as a new attachment, with an id that none of those `beside` it has."""
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise BadInput(f"it is over {LARGEST_FILE // 1_000_000} MB; save a smaller copy")
        data = path.read_bytes()
        upright(data)
    except (OSError, BadInput) as error:
        raise BadInput(f"{path.name}: {getattr(error, 'strerror', None) or error}") from None
    taken = {attachment.id for attachment in beside}
    free = next(name for number in count(1) if (name := f"{kind[0].upper()}{number}") not in taken)
    return Attachment(id=free, kind=kind, name=path.name, data=data)

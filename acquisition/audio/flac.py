"""Samples as a FLAC file that says when it began."""

from datetime import datetime
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray


def encoded(samples: NDArray[Any], rate: int, start: datetime) -> bytes:
    """16-bit samples stay so. Fractions of full scale take 24 bits."""
    import soundfile

    output, subtype = BytesIO(), "PCM_16" if samples.dtype == np.int16 else "PCM_24"
    with soundfile.SoundFile(output, "w", rate, 1, subtype, format="FLAC") as file:
        file.date = start.isoformat(timespec="milliseconds")
        file.comment = "Trackside sound clip, not calibrated"
        file.write(samples)
    return output.getvalue()

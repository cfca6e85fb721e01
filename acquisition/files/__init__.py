"""Level histories from the files that meters and their software export."""

from acquisition.files.options import Measurement, Options
from acquisition.files.reading import read_levels, read_measurements

__all__ = ["Measurement", "Options", "read_levels", "read_measurements"]

"""Work done when the first inspection opens, so that no tap waits for it during a recording."""

import gc
import pkgutil
from functools import cache
from importlib import import_module

from app.wizard import pages

_ON_PAGES = ("app.wizard.weather_station", "app.wizard.importing")


@cache
def warm_up() -> None:
    for module in pkgutil.iter_modules(pages.__path__, f"{pages.__name__}."):
        import_module(module.name)
    for name in _ON_PAGES:
        import_module(name)
    # A full collection would otherwise go through every module's objects, which takes 100 ms.
    gc.collect()
    gc.freeze()

"""Audio input on Windows: one device, known by its identifier, and taken past Windows' mixer.

PortAudio's default there is MME. Its "Sound Mapper" moves to another microphone when one is pulled, and the
mixer's volume and effects can turn a clipped sound into one below full scale.
"""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# IMMDevice::GetId, in the interface's table of methods.
_GET_ID = 5


def host(sounddevice: Any) -> int | None:
    """WASAPI's number among the sound systems; None where there is no such thing."""
    names = [system["name"] for system in sounddevice.query_hostapis()]
    return names.index("Windows WASAPI") if "Windows WASAPI" in names else None


@contextmanager
def com() -> Iterator[None]:
    """WASAPI needs COM on each thread that uses it, and PortAudio starts COM on its first thread only."""
    if sys.platform == "win32":
        ole = ctypes.WinDLL("ole32")
        # This fails, harmlessly, on a thread that has COM in another mode, as the window's has.
        started = ole.CoInitializeEx(None, 0) >= 0
        if started:
            # Or COM would end with the last such thread, under the devices that PortAudio has listed.
            ole.CoIncrementMTAUsage(ctypes.byref(ctypes.c_void_p()))
        try:
            yield
        finally:
            if started:
                ole.CoUninitialize()
    else:
        yield


def endpoint(sounddevice: Any, index: int) -> str:
    """Windows' identifier of a device, which tells apart two of one name. Empty if it gives none."""
    if sys.platform == "win32":
        device, text = ctypes.c_void_p(), ctypes.c_wchar_p()
        # sounddevice does not declare this function of the PortAudio that it brings.
        find = getattr(ctypes.CDLL(sounddevice._libname), "PaWasapi_GetIMMDevice", None)
        if find and find(index, ctypes.byref(device)) == 0 and device:
            get_id = ctypes.WINFUNCTYPE(ctypes.c_long, ctypes.c_void_p)(_GET_ID, "GetId")
            if get_id(device, ctypes.byref(text)) >= 0:
                found = text.value or ""
                ctypes.WinDLL("ole32").CoTaskMemFree(text)
                return found
    return ""

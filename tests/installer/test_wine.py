import pytest

from installer.wine.setting_up import imported, set_up

LISTING = """\
\tDLL Name: KERNEL32.dll
\tvma:  Hint/Ord Member-Name Bound-To
\td3000\t    7  Sleep

\tDLL Name: MSCMS.dll
\tvma:  Hint/Ord Member-Name Bound-To
\td3e4e\t    4  CloseColorProfile
\td3e3a\t   89  OpenColorProfileW

 000cef30\t000d22a0 00000000 00000000 000d3f50 0009f258
"""


def test_a_stand_in_has_the_functions_taken_from_that_library_alone():
    assert imported(LISTING, "mscms.dll") == ["CloseColorProfile", "OpenColorProfileW"]
    assert imported(LISTING, "icuuc.dll") == []


def test_a_folder_with_other_files_is_left_alone(tmp_path):
    (tmp_path / "python").mkdir()
    with pytest.raises(SystemExit, match="holds other files"):
        set_up(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["python"]

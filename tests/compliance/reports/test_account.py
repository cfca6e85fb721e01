"""The account, bounds and the verdict's reach on the sheets."""

from compliance import inspection_file
from compliance.judging.account import Account, Item
from compliance.judging.evaluation import Evaluation, Row
from compliance.reports.sheets import account, result
from tests.compliance.reports.paper import page_with, printed
from tests.helpers import at, case, entries


def test_what_is_left_out_prints_with_its_reason_on_the_evaluation_and_in_the_log():
    document = case("retarder-type-1")
    for event in entries(document, "event")[:2]:
        event["invalid"] = "A <b>dog</b>"
    document["log"].append({"kind": "background", "id": "B9", "start": at(2), "level": 50.0})
    data = printed(inspection_file.from_document(document))
    sheet, log = page_with(data, "Evaluation"), page_with(data, "Noise measurement")
    assert "2 rejected" in sheet and "2 Events 1 and 2 Rejected: A <b>dog</b>" in sheet
    assert "Background B9 Set aside: this test uses no background" in sheet
    assert "NOT USED: this test uses no background" in log


def test_a_campaigns_thousands_of_reasons_stay_a_few_lines():
    windy = [Item("event", str(n), "set aside", f"wind of {n / 10} m/s") for n in range(3000)]
    others = [Item("event", f"R{n}", "rejected", "x" * (n + 1)) for n in range(30)]
    sound = Item("proposal", "12:00:00, 95.6 dB", "unanswered", "it was neither confirmed nor rejected")
    *_, table, rest = account.blocks(Account((*windy, *others), (sound,)))
    assert len(table.rows) == 20 and table.rows[0][1] == "Sound at 12:00:00, 95.6 dB"
    assert table.rows[1][0] == "3,000" and table.rows[1][1].endswith("10 and 2989 more")
    assert rest.text.startswith("Not counted for other reasons: 12.")


def test_the_calibrators_tones_share_a_line():
    tones = [
        Item("proposal", f"12:0{n}:00, 114.0 dB", "set aside", f"it lies in calibration C{n}") for n in (1, 2)
    ]
    (row,) = account.blocks(Account((Item("event", "1", "counted"),), tuple(tones)))[-1].rows
    assert row[:2] == ("2", "Sounds at 12:01:00 (114.0 dB) and 12:02:00 (114.0 dB)")


def test_bounds_stand_beside_the_value_and_the_verdict_names_what_was_not_tested():
    row = Row("1", "Idle", 68.0, "pass", least=68.0, most=70.5)
    evaluation = Evaluation("pass", (row,), untested=("throttle",))
    assert result.blocks(evaluation)[1].rows[0][1] == "68.0 dB(A) (could be 68.0 to 70.5)"
    assert result.verdict_words(evaluation).startswith("Verdict: PASS (not tested: throttle). ")

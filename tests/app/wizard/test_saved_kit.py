"""What is offered under Equipment."""

from app.session import saved_kit


def enter(inspector, answers):
    inspector.go_to("kit")
    inspector.fill(answers)
    inspector.go_to("site")
    kit = saved_kit.known(inspector.store)
    return kit["inspectors"], [(one["model"], one.get("serial")) for one in kit["meter"]]


def test_a_corrected_name_replaces_the_slip_but_another_meter_does_not(inspector):
    inspector.start("Locomotive horn")
    enter(inspector, {"Inspectors": "Dnaa", "Meter make and model": "Larsn 831"})
    assert enter(inspector, {"Inspectors": "Dana", "Meter make and model": "Larson 831"}) == (
        ["Dana"],
        [("Larson 831", None)],
    )
    enter(inspector, {"Meter serial number": "21"})
    assert enter(inspector, {"Meter serial number": "12"})[1] == [("Larson 831", "12")]
    inspector.tap("Home")
    inspector.start("Locomotive horn")
    assert enter(inspector, {"Meter serial number": "13"})[1] == [("Larson 831", "13"), ("Larson 831", "12")]

"""A capture of the calibrator's tone is never dropped without a word."""


def test_leaving_during_a_capture_says_that_it_was_canceled(inspector):
    inspector.saved_kit()
    inspector.start("Locomotive horn")
    inspector.go_to("calibration")
    inspector.play("calibrator")
    inspector.tap("Capture")
    inspector.wait(4)
    inspector.go_to("weather")
    inspector.wait(13)
    told = inspector.window.wizard.shared
    assert told.isVisible() and "canceled when you left Calibration" in told.text()
    assert not inspector.session.inspection.entries("calibration")
    inspector.go_to("calibration")
    assert "canceled" in inspector.page.message.text() and not told.text()
    inspector.calibrate()
    assert "canceled" not in inspector.page.message.text()
    inspector.go_to("weather")
    assert "canceled" not in told.text()

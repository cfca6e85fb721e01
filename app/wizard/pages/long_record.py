"""A long record is a timed reading that only the inspector ends."""

from app.wizard.pages.timed_reading import TimedReadingPage

PAGE = TimedReadingPage

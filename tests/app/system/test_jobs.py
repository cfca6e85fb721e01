import threading
import time

import shiboken6
from PySide6.QtCore import QObject

from app.system.jobs import Job


def test_a_job_whose_page_is_deleted_as_it_ends_is_dropped(qapp):
    delivered, threads = [], threading.active_count()
    for number in range(1500):
        page, ending = QObject(), threading.Event()
        job = Job(page, lambda progress, ending=ending: (ending.set(), progress(0.5)))
        job.succeeded.connect(delivered.append)
        job.advanced.connect(delivered.append)
        job.start()
        ending.wait()
        time.sleep(number % 20 * 1e-6)
        shiboken6.delete(page)
    while threading.active_count() > threads:
        time.sleep(0.01)
    qapp.processEvents()
    assert delivered == []


def test_a_job_stops_once_its_page_is_gone(qapp):
    stopped = threading.Event()

    def work(progress):
        try:
            for _ in range(6000):
                progress(0)
                time.sleep(0.01)
        finally:
            stopped.set()

    page = QObject()
    Job(page, work).start()
    shiboken6.delete(page)
    assert stopped.wait(30)

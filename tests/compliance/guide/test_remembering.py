import gc
import weakref

from compliance import procedures
from compliance.guide.remembering import remembering


def test_an_inspection_is_evaluated_once_and_its_evaluation_goes_with_it():
    cab = procedures.find("fra.cab")
    evaluated, one, other = remembering(cab.evaluate), cab.blank(), cab.blank()
    first = evaluated(one)
    assert evaluated(one) is first and evaluated(other) is not first
    kept = weakref.ref(evaluated(other))
    del other
    gc.collect()
    assert kept() is None

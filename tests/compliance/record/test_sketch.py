import cmath
from io import BytesIO

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from compliance import inspection_file, procedures
from compliance.content.diagram import Label
from compliance.errors import BadInput
from compliance.guide.steps import Plan
from compliance.record import photos
from compliance.record.sketch import geometry, moves, rules
from compliance.record.sketch.drawing import View, draw
from compliance.record.sketch.model import KINDS, Sketch
from compliance.record.sketch.templates import TEMPLATES, item, starting_plan
from tests.compliance.reports.paper import photo
from tests.helpers import case, evaluated


def plan(template, *items, away=None):
    sketch = starting_plan(template, away, metric=True)
    return sketch.model_copy(update={"items": (*sketch.items, *items)})


def messages(sketch):
    return [breach.message for breach in rules.breaches(sketch)]


def microphone(sketch):
    return geometry.centre(sketch.of("microphone")[0])


@pytest.mark.parametrize("template", TEMPLATES)
def test_each_template_keeps_its_own_rule(template):
    assert messages(starting_plan(template)) == []


def test_every_sketch_step_names_a_template():
    steps = [step for name in procedures.catalog() for step in procedures.find(name).steps]
    assert set() < {step.template for step in steps if isinstance(step, Plan)} <= set(TEMPLATES)


@pytest.mark.parametrize(
    ("template", "kind", "clear"),
    [
        ("receiving-property", "barrier", 10),
        ("receiving-property", "parked", 10),
        ("receiving-property", "house", 2),
        ("line-haul", "house", 30),
        ("stationary", "barrier", 30),
        ("tsi-pass-by", "building", 22.5),
        ("rail-monitoring", "barrier", 22.5),
    ],
)
def test_a_reflector_behind_the_microphone_on_each_side_of_the_clear_zone(template, kind, clear):
    def behind(metres):
        near = microphone(plan(template)) + metres * 1j
        return plan(template, item(kind, near, near + 5j))

    assert messages(behind(clear)) == []
    (breach,) = rules.breaches(behind(clear - 0.1))
    assert f"is {clear - 0.1:g} m from the microphone, inside the clear zone of {clear:g} m" in breach.message
    assert breach.item == len(plan(template).items)


def test_on_receiving_property_the_yards_barrier_and_low_fences_may_stand_near():
    near = microphone(plan("receiving-property")) - 3j
    kinds = ("noise-barrier", "fence")
    assert messages(plan("receiving-property", *(item(kind, near - 9, near + 9) for kind in kinds))) == []


def test_a_farm_home_must_be_near_and_no_home_may_block_the_path():
    at = microphone(plan("receiving-property"))
    assert messages(plan("receiving-property", item("farm-home", at + 10j, at + 20j))) == []
    assert (
        "at a farm home" in messages(plan("receiving-property", item("farm-home", at + 10.1j, at + 20j)))[0]
    )
    assert "stands between" in messages(plan("receiving-property", item("house", at - 5j, at - 15j)))[0]


def test_the_horns_zone_lies_to_the_front_and_sides_of_whichever_end_is_tested():
    behind, beside = item("parked", -30 + 5j, -12 + 5j), item("barrier", 60j, 5 + 60j)
    assert messages(plan("locomotive-horn", behind)) == []
    assert "front or sides" in messages(plan("locomotive-horn", beside))[0]
    other_end = moves.with_item(plan("locomotive-horn", behind), 2, item("microphone", -40.48))
    assert "Parked vehicle" in messages(other_end)[0]


@pytest.mark.parametrize(("degrees", "faults"), [(20, 0), (21, 1), (-21, 1)])
def test_the_horns_microphone_may_be_20_degrees_off_the_track(degrees, faults):
    at = 10 + cmath.rect(30.48, degrees * cmath.pi / 180)
    assert len(messages(moves.with_item(plan("locomotive-horn"), 2, item("microphone", at)))) == faults


def test_the_cab_needs_25_feet_around_the_locomotive():
    assert messages(plan("cab", item("parked", -5 + 10.7j, 10 + 10.7j))) == []
    assert "from the locomotive" in messages(plan("cab", item("parked", -5 + 10.5j, 10 + 10.5j)))[0]


def test_a_misplaced_microphone_and_a_track_in_the_way_are_named():
    assert messages(plan("line-haul", away=20)) == [
        "The microphone is drawn 20 m from the track's center, not 30.5 m."
    ]
    assert "midpoint" in messages(moves.with_item(plan("stationary"), 2, item("microphone", 8 + 30j)))[0]
    crowded = plan("tsi-pass-by", item("vehicle", -10, 10), item("track", -30 + 4j, 30 + 4j))
    assert messages(crowded) == ["Track 2 lies between the microphone and the track under test."]


def test_a_sketch_that_contradicts_the_entered_distance_is_queried():
    sketch = plan("receiving-property", away=109)
    assert rules.breaches(sketch, "100 m") == []
    assert "no source or track at the 98 m" in rules.breaches(sketch, "98 m")[0].message


def test_a_breach_warns_and_leaves_the_verdict():
    document = case("retarder-type-1")
    at = microphone(plan("receiving-property"))
    drawn = plan("receiving-property", item("barrier", at + 3, at + 9)).model_dump(mode="json")
    evaluation = evaluated(document | {"sketch": drawn})
    assert evaluation.verdict == evaluated(document).verdict
    assert [f.severity for f in evaluation.findings if "clear zone" in f.message] == ["warning"]


def test_distances_go_to_a_sources_middle_and_a_buildings_wall_with_their_bearing():
    sketch = plan("free", item("vehicle", 20 - 40j, 40 - 40j), item("house", 7j, 19j))
    source, house = rules.distances(sketch)
    assert (source.metres, house.metres) == pytest.approx((50, 7))
    assert [source.compass(0), source.compass(90), house.compass(0), house.compass(None)] == [
        "NE",
        "NW",
        "S",
        "",
    ]


places = st.complex_numbers(max_magnitude=300, allow_subnormal=False)


@st.composite
def sketches(draw):
    kinds = draw(st.lists(st.sampled_from(list(KINDS)), max_size=5))
    items = [item(k, *(draw(places) for _ in range(1 if KINDS[k].form == "spot" else 2))) for k in kinds]
    return plan(draw(st.sampled_from(list(TEMPLATES))), *items)


@given(sketches())
def test_any_sketch_is_drawn_with_its_breaches_marked_and_survives_the_file(sketch):
    diagram = draw(sketch, View.fitting(sketch, 520 + 300j))
    marked = [shape for shape in diagram.shapes if isinstance(shape, Label) and shape.text.startswith("⚠")]
    assert len(marked) == len({breach.item for breach in rules.breaches(sketch)} - {None})
    assert Sketch.model_validate_json(sketch.model_dump_json()) == sketch


@given(
    st.sampled_from(["source", "house", "track"]), places.filter(lambda at: abs(at) > 20), st.floats(1, 900)
)
def test_a_typed_distance_is_then_the_measured_one(kind, at, metres):
    sketch = moves.at_distance(moves.added(plan("free"), kind, at, 20), 1, metres)
    assert rules.distances(sketch)[0].metres == pytest.approx(metres, abs=0.01)


def test_scaling_a_picture_keeps_the_ruler_on_what_it_measured():
    sketch = moves.over_picture(plan("free"), "B1", 0.5, 0, 100)
    assert "not been scaled" in messages(sketch)[0]
    scaled = moves.picture_scaled(sketch, 1, 100)
    picture = scaled.backdrop
    assert (picture.width, picture.height, messages(scaled)) == (400, 200, [])
    assert [(x - picture.corner[0]) / picture.width for x, _ in scaled.items[1].points] == [0.375, 0.625]


def test_a_malformed_item_is_refused_with_its_path():
    document = case("retarder-type-1") | {"sketch": {"items": [{"kind": "track", "points": [[0, 0]]}]}}
    with pytest.raises(BadInput, match=r"sketch.items\[0\]: a track needs from 2"):
        inspection_file.from_document(document)


@pytest.mark.parametrize(("orientation", "dark"), [(1, "left"), (3, "right"), (6, "top"), (8, "bottom")])
def test_a_photo_is_turned_as_the_camera_says(orientation, dark):
    image = Image.open(BytesIO(photos.upright(photo(orientation)).data)).convert("L").resize((3, 3))
    sides = {"left": (0, 1), "right": (2, 1), "top": (1, 0), "bottom": (1, 2)}
    assert min(sides, key=lambda side: image.getpixel(sides[side])) == dark


@given(st.sampled_from(["JPEG", "PNG"]), st.integers(0, 700), st.binary(max_size=8), st.booleans())
def test_a_damaged_picture_gives_a_picture_or_a_plain_message(kind, place, junk, cut):
    data = photo(6, kind=kind)
    try:
        assert photos.upright(data[:place] + junk + (b"" if cut else data[place + len(junk) :])).width > 0
    except BadInput as error:
        assert "picture" in str(error)

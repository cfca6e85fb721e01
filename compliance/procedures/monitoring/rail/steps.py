"""The steps of a rail campaign."""

from compliance.guide.steps import Action, Form, TableImport
from compliance.procedures.monitoring.common import steps as shared
from compliance.procedures.monitoring.common.steps import TrainReview, subject
from compliance.procedures.monitoring.common.weather_import import IMPORT_WEATHER
from compliance.procedures.monitoring.rail import sheets as rail_sheets
from compliance.procedures.monitoring.rail import train_list, train_search, workbook_import

SITE = Form(
    id="site",
    title="Site",
    task="Set the microphone 7.5 m from the middle of the track and 1.2 m above the rail.",
    why="Emission levels can be compared only if they come from this position, in a free field, beside "
    "plain, straight track on which trains keep their speed. To judge national limits alone, it may "
    "stand at the receiver. A train on a farther track has its TEL referred to 7.5 m.",
    citation="iMonitraf RWG2, 6.2",
    fields=(
        "site.mic_distance",
        "site.mic_height",
        *subject(
            "side",
            "tracks",
            "layout",
            "max_speed",
            "slope",
            "sleepers",
            "trackbed",
            "roughness",
            "profile",
            "obstacles",
        ),
        "site.description",
        "site.deviations",
    ),
    offers={"site.mic_distance": ("7.5 m",), "site.mic_height": ("1.2 m",)},
    checklists=("rail-monitoring-site",),
    diagram=shared.position("Middle of the track", "7.5 m", "1.2 m above the rail"),
)
LIST = Form(
    id="list",
    title="Lists",
    task="Import the timetable or axle counter's list, and the weather log. Or import workbooks.",
    why="The list gives each pass-by its type, speed, length, axles, track and direction. Speed and length "
    "give the pass-by time, and with it TEL, TEL 80 and TEL 120. What you enter for a train overrules "
    "the list.",
    citation="iMonitraf RWG7, 6.4, 6.7",
    fields=subject("list_kind", "tolerance", "list_offset"),
    actions=(
        TableImport("Import a list of trains", train_list.read_list),
        IMPORT_WEATHER,
        TableImport("Import iMonitraf workbooks", workbook_import.read_workbook),
    ),
    panel=rail_sheets.list_panel,
    done_by=("subject.train_list",),
)
TRAINS = TrainReview(
    id="event",
    title="Trains",
    task="Find the trains, then go through them.",
    why="A train spoilt by another noise is invalid: it takes the mean level of the others in its period, "
    "and more than 10 % of such trains void the period. A sound that is not a train does not count at all. "
    "Space agrees with what is shown, and V, X and N decide otherwise; each moves on. D goes to the next "
    "doubtful sound; P, F and S set the type; T goes through the tracks and R the directions; "
    "J joins a sound to the next; C cuts it at the cursor; E edits it; A adds a train.",
    citation="iMonitraf RWG4, RWG9, 6.9",
    fields=subject("threshold", "shortest"),
    actions=(Action("Find trains", train_search.find_trains),),
    found=train_search.found_trains,
)
RESULTS = Form(
    id="results",
    title="Results",
    task="See the indicators day by day, and TEL 80 by type of train.",
    why="Each indicator is the sound exposure of the trains, spread over the time monitored. Lden adds "
    "5 dB to the evening and 10 dB to the night.",
    citation="iMonitraf RWG5, 7.2",
    panel=rail_sheets.results,
)

"""The steps of a road campaign."""

from compliance.guide.steps import Form, TableImport
from compliance.procedures.monitoring.common import steps as shared
from compliance.procedures.monitoring.common.steps import HalfHourReview, IntensiveCount, subject
from compliance.procedures.monitoring.common.weather_import import IMPORT_WEATHER
from compliance.procedures.monitoring.road import sheets as road_sheets
from compliance.procedures.monitoring.road import traffic_import, workbook

SITE = Form(
    id="site",
    title="Site",
    task="Set the microphone 20 m from the middle of the road and 4 m above it, or as near that as you can.",
    why="Levels from any other position are normalized to this one by the ratio of the distances. Raise the "
    "microphone if a guardrail would screen it. The lanes' distances are needed for the STL-86+ model.",
    citation="iMonitraf RG2, 5.2",
    fields=(
        "site.mic_distance",
        "site.mic_height",
        *subject(
            "side", "lanes", "lane_distances", "max_speed", "slope", "surface", "paved", "surface_category"
        ),
        *subject("profile", "obstacles"),
        "site.description",
        "site.deviations",
    ),
    offers={"site.mic_distance": ("20 m",), "site.mic_height": ("4 m",)},
    checklists=("road-monitoring-site",),
    diagram=shared.position("Middle of the road", "20 m", "4 m above the road"),
)
INTENSIVE = IntensiveCount(
    id="intensive",
    title="Intensive",
    task="Attend for 30 minutes and 1,000 vehicles. Pause for any noise that is not traffic.",
    why="The STL-86+ model gives a level for the vehicles counted. What the meter reads above that is the "
    "site's K factor, with which a year's counts can be turned into levels. Count here, type the counts, or "
    "leave them to the traffic counter's table.",
    citation="iMonitraf RG3, 5.3, 5.4.3",
    fields=("subject.intensive",),
    panel=road_sheets.intensive_panel,
)
TRAFFIC = Form(
    id="traffic",
    title="Traffic",
    task="Import the traffic counts and the weather log. Or import a whole campaign's workbook.",
    why="Counts of light and heavy vehicles, with their speeds, are joined to the levels by time. They show "
    "why a level changed. Lanes are numbered from west to east.",
    citation="iMonitraf RG4, 5.4.3, 5.10",
    actions=(
        TableImport("Import traffic counts", traffic_import.read_traffic),
        IMPORT_WEATHER,
        TableImport("Import an iMonitraf workbook", workbook.read_workbook),
    ),
    panel=road_sheets.traffic_panel,
    done_by=("subject.traffic",),
)
HALF_HOURS = HalfHourReview(
    id="half-hours",
    title="Half hours",
    task="Check the half hours that were set aside. Keep any that you know to be normal.",
    why="A road is wet when the 1 kHz band is less than 15 dB(A) above the 10 kHz band. An outlier lies far "
    "from the median of the same half hour on like days: working days, Saturdays, or Sundays and holidays.",
    citation="iMonitraf RG9, 5.9",
    fields=subject("outlier_margin", "holidays"),
    panel=road_sheets.screening_panel,
    done_by=(),
)
RESULTS = Form(
    id="results",
    title="Results",
    task="See the indicators day by day.",
    why="Each indicator is the energy mean of the valid half hours of its period. Lden adds 5 dB to the "
    "evening and 10 dB to the night.",
    citation="iMonitraf RG5, 5.5",
    panel=road_sheets.results,
)

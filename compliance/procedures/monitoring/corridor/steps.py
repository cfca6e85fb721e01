"""The steps of a comparison along a corridor. Any one of its three parts is enough."""

from compliance.guide.steps import Form, Gather, TableImport
from compliance.procedures.monitoring.common.campaign import CAMPAIGNS
from compliance.procedures.monitoring.common.steps import subject
from compliance.procedures.monitoring.corridor import gathering, sheets
from compliance.procedures.monitoring.corridor.rule import CITATION

STEPS = (
    Form(
        id="plan",
        title="Corridor",
        task="Name the corridor. Then fill in any of the next three steps.",
        why="Campaigns that were made alike can be set side by side. Figures are copied when they are taken, "
        "so take a campaign again after changing it.",
        citation=CITATION,
        fields=("location", "inspectors", "client", "reason"),
    ),
    Gather(
        id="routes",
        title="Road and rail",
        task="Choose the road and rail campaigns that one receiver hears.",
        why="A railway is measured at 7.5 m and a road at 20 m, so their levels can be added only at a place "
        "that hears both. Campaigns at one point are averaged first.",
        citation=CITATION,
        procedures=CAMPAIGNS,
        take=gathering.take_routes,
        fields=subject("receiver", "routes"),
        done_by=subject("routes"),
    ),
    Gather(
        id="rails",
        title="Two rails",
        task="Choose two rail campaigns that heard the same trains.",
        why="The same trains on a smooth and on a rough rail show what the rail adds. On a rough rail, "
        "quieter rolling stock stops making a difference.",
        citation="iMonitraf 7.2, figure 25",
        procedures=CAMPAIGNS[:1],
        take=gathering.take_rails,
        fields=subject("smooth.place", "smooth.roughness", "rough.place", "rough.roughness"),
        labels={
            "subject.smooth.place": ("Point on the smoother rail", ""),
            "subject.rough.place": ("Point on the rougher rail", ""),
        },
        done_by=subject("same_trains"),
        actions=(TableImport("Import a table of trains", gathering.read_trains),),
    ),
    Gather(
        id="surfaces",
        title="Road surfaces",
        task="Choose the pass-by measurements of road surfaces, over the years.",
        why="A surface grows louder as it wears. The level of light vehicles shows that for each site and "
        "direction, whatever the traffic.",
        citation="iMonitraf 7.2, figure 26",
        procedures=("monitoring.road-surface",),
        take=gathering.take_surfaces,
        fields=subject("surfaces"),
        done_by=subject("surfaces"),
    ),
    Form(
        id="results",
        title="Comparison",
        task="See the comparisons.",
        why="None of them has a limit. They show where a quieter rail, surface or vehicle would help most.",
        citation=CITATION,
        panel=sheets.panel,
    ),
)

"""The report: one page that works offline, drawn from what an output folder holds and nothing else."""

from functools import partial

import jinja2
from plotly.offline import get_plotlyjs

from rotable.analysis.report import headline, picture
from rotable.analysis.report.charts.catalogue import sections_of
from rotable.analysis.report.charts.elements import STYLE
from rotable.analysis.report.stored_results import StoredResults

_MOST_BYTES = 9_500_000  # many mail servers refuse 10 MB
_LEAST_ROOM = 200_000  # for the picture, whatever the rest takes


def render(stored: StoredResults) -> str:
    summary = stored.summary
    plan = [
        section for section in (headline.purchase_list(stored), headline.about_the_plan(stored)) if section
    ]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__), autoescape=True, undefined=jinja2.StrictUndefined
    )
    page = partial(
        templates.get_template("report.html").render,
        summary=summary,
        seeds=summary.get("over", {}).get("seed", [summary["seed"]]),
        answer=headline.of(stored),
        sections=[*plan, *sections_of(stored).values()],
        picture_place=len(plan),
        style=STYLE,
        plotly=get_plotlyjs(),
    )
    bare = page(picture=None)
    moving = picture.of(stored, room=max(_MOST_BYTES - len(bare.encode()), _LEAST_ROOM))
    return page(picture=moving) if moving else bare

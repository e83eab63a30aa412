"""`report.html`: one file that works offline."""

import json
from collections.abc import Collection
from importlib.resources import files
from typing import Any

from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.report.page.content import replay_content, result_content
from lotsim.report.page.rows import MOST_LOADS
from lotsim.scenarios.replay.result import Replay

CHART_SCRIPTS = ("common.js", "front.js", "gantt_marks.js", "gantt_paint.js", "gantt.js")
"""The board uses these too."""

# Within a script, these could end it or open a comment.
_SAFE_IN_SCRIPT = str.maketrans({"<": "\\u003c", ">": "\\u003e", "&": "\\u0026"})


def result_page(
    result: Result, chosen: int, rules: Rules, only: Collection[int] | None = None
) -> bytes:
    return _render(result_content(result, chosen, rules, only))


def replay_page(replay: Replay) -> bytes:
    return _render(replay_content(replay))


def _render(content: dict[str, Any]) -> bytes:
    import jinja2
    from plotly.offline import get_plotlyjs

    def asset(name: str) -> str:
        return files(__package__).joinpath(name).read_text("utf-8")

    page = jinja2.Template(asset("page.html"), autoescape=True).render(
        title=content["title"],
        is_replay="replay" in content,
        most_loads=len(content["worker"] or content["machine"]) > MOST_LOADS and MOST_LOADS,
        has_workers=bool(content["worker"]),
        data=json.dumps(content, separators=(",", ":")).translate(_SAFE_IN_SCRIPT),
        style=asset("gantt.css") + asset("page.css"),
        scripts=[get_plotlyjs(), *map(asset, (*CHART_SCRIPTS, "replay.js", "page.js"))],
    )
    return str(page).encode()

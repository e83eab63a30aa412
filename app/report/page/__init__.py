"""`report.html`: one file that works offline."""

import json
from base64 import b64encode
from collections.abc import Collection
from importlib.resources import files
from typing import Any

from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.report.page.content import replay_content, result_content
from lotsim.report.page.rows import MOST_LOADS
from lotsim.scenarios.replay.result import Replay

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

    names = sorted(own.name for own in files(__package__).iterdir())
    page = jinja2.Template(asset("page.html"), autoescape=True).render(
        title=content["title"],
        is_replay="replay" in content,
        most_loads=len(content["worker"] or content["machine"]) > MOST_LOADS and MOST_LOADS,
        has_workers=bool(content["worker"]),
        data=json.dumps(content, separators=(",", ":")).translate(_SAFE_IN_SCRIPT),
        style=asset("gantt.css") + asset("page.css"),
        plotly=get_plotlyjs(),
        modules={name: _as_address(asset(name)) for name in names if name.endswith(".js")},
    )
    return str(page).encode()


def _as_address(module: str) -> str:
    """A module inside a page has no folder, so it imports the others by their bare names."""
    source = module.replace(' from "./', ' from "')
    return f"data:text/javascript;base64,{b64encode(source.encode()).decode()}"

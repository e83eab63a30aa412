"""The addresses that the page calls. An action answers with the board's new state."""

import json
from collections.abc import Callable
from contextlib import suppress
from importlib.resources import files
from itertools import accumulate
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from plotly.offline import get_plotlyjs
from starlette.requests import ClientDisconnect

from lotsim.board import edits, insights, morning, requests, searches, uploads, what_if
from lotsim.board.board import Board, ConflictError
from lotsim.board.files import DOWNLOADS, download, safe_name
from lotsim.board.views import Views
from lotsim.model import limits
from lotsim.model.errors import InputError
from lotsim.model.formats.faults import options
from lotsim.model.formats.json_data import parse_json
from lotsim.sim.run import collector_paused
from lotsim.sim.validation import InfeasibleError

_LONGEST_REQUEST = 10_000_000  # bytes, of anything but a file
_MOST_FAULTS = 200
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}

# By name: the model of its request, and what it does.
_ACTIONS: dict[str, tuple[Any, Callable[..., object]]] = {
    "reload": (None, Board.reload),
    "example": (None, uploads.open_example),
    "answer": (requests.Answers, Board.answer),
    "undo": (None, lambda board: board.go(-1)),
    "redo": (None, lambda board: board.go(1)),
    "edit": (requests.Edit, edits.edit),
    "pick": (requests.Pick, Board.pick),
    "keep": (None, lambda board: board.compare(keep=True)),
    "forget": (None, lambda board: board.compare(keep=False)),
    "outage": (requests.Outage, what_if.suppose),
    "shift": (requests.ExtraShift, what_if.suppose),
    "take-out": (requests.Pick, what_if.take_out),
    "progress": (requests.ProgressEntries, morning.note_progress),
    "plan": (requests.Search, searches.plan),
    "replan": (requests.Replan, morning.replan),
    "rush": (requests.NewOrder, searches.add_rush_order),
    "promise": (requests.NewOrder, searches.promise),
    "accept": (requests.NewOrder, searches.accept_promise),
    "chances": (requests.Disturbances, searches.estimate_chances),
    "advise": (requests.Search, insights.advise),
    "try": (requests.Pick, insights.try_measure),
}
# These change nothing.
_QUESTIONS: dict[str, tuple[Any, Callable[..., object]]] = {
    "options": (requests.Edit, edits.options),
    "landing": (requests.Edit, edits.landing),
    "early": (requests.EarlyLook, edits.early_look),
    "hold": (requests.Edit, edits.hold),
    "why": (requests.Order, insights.why),
    "load": (requests.Periods, insights.load),
    "news": (None, morning.news),
}


def app_for(board: Board, token: str) -> FastAPI:
    views = Views(board)
    app = FastAPI(openapi_url=None)
    for kind in (InputError, InfeasibleError, ConflictError, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    for routes in (_reading(board, views), _changing(board, views)):
        app.include_router(routes, prefix=f"/{token}")
    return app


def _reading(board: Board, views: Views) -> APIRouter:
    routes = APIRouter()
    # They are served as they lie in the package, so that the modules find each other.
    assets = {
        f"{folder}/{own.name}": own
        for folder in ("board/static", "report/page")
        for own in files("lotsim").joinpath(folder).iterdir()
        if Path(own.name).suffix in _TYPES
    }

    @routes.get("/")
    def page() -> Response:
        return asset("board", "static", "board.html")

    @routes.get("/plotly.js")
    def plotly() -> Response:
        return Response(get_plotlyjs(), media_type=_TYPES[".js"])

    @routes.get("/{package}/{folder}/{name}")
    def asset(package: str, folder: str, name: str) -> Response:
        found = assets.get(f"{package}/{folder}/{name}")
        if found is None:
            return Response(status_code=404)
        return Response(found.read_bytes(), media_type=_TYPES[Path(name).suffix])

    @routes.get("/status")
    def status() -> Response:
        return _json(views.status())

    @routes.get("/state")
    def state(held: str = "", detail: bool = False) -> Response:
        with board.lock, collector_paused():
            with suppress(InputError):  # on a large plan, the first drag would wait for this
                if detail:
                    board.editor()
            return _json(views.state(held, detail))

    def answer(question: Callable[..., object], *arguments: object) -> Response:
        """A refusal is an answer too, and no failure for the browser to log."""
        with board.lock, collector_paused():
            try:
                return _json(question(board, *arguments))
            except InputError as error:
                return _json({"reason": error.faults[0]})

    @routes.post("/ask/{name}")
    async def ask(name: str, request: Request) -> Response:
        questions = _QUESTIONS | {"compared": (None, lambda _: views.compared())}
        if name not in questions:
            return Response(status_code=404)
        model, question = questions[name]
        return await run_in_threadpool(answer, question, *await _arguments(model, request))

    @routes.get("/download/{name}")
    def file(name: str, revision: int | None = None) -> Response:
        if name not in DOWNLOADS:
            return Response(status_code=404)
        with board.lock:
            if revision is not None:
                board.require_seen(revision)
            shop, schedule = board.last_plan() if board.present().schedule else (board.shop(), None)
        content = download(name, shop, schedule, board.folder)
        saved_as = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(content, headers=saved_as, media_type="application/octet-stream")

    return routes


def _changing(board: Board, views: Views) -> APIRouter:
    routes = APIRouter()

    def change(
        revision: int, held: str, action: Callable[..., object], *arguments: object
    ) -> Response:
        with board.changing(revision), collector_paused():
            action(board, *arguments)
            return _json(views.state(held))

    @routes.post("/stop")
    def stop() -> Response:
        board.stop()
        return _json(views.status())

    @routes.post("/do/{name}")
    async def do(name: str, revision: int, request: Request, held: str = "") -> Response:
        if name not in _ACTIONS:
            return Response(status_code=404)
        model, action = _ACTIONS[name]
        arguments = await _arguments(model, request)
        return await run_in_threadpool(change, revision, held, action, *arguments)

    @routes.post("/upload/{kind}")
    async def upload(
        kind: str,
        revision: int,
        request: Request,
        name: Annotated[list[str], Query()],
        size: Annotated[list[int] | None, Query()] = None,
        folder: str | None = None,
    ) -> Response:
        """Several files come one after the other, each with its `name` and `size`."""
        if kind not in ("shop", *uploads.READERS):
            return Response(status_code=404)
        content = await _body(request, safe_name(name[0]), limits.FILE_BYTES)
        sizes = size or [len(content)]
        if len(sizes) != len(name) or sum(sizes) != len(content):
            raise _broken_off(safe_name(name[0]))
        parts = zip(name, sizes, accumulate(sizes), strict=True)
        own = [(title, content[end - length : end]) for title, length, end in parts]
        return await run_in_threadpool(change, revision, "", uploads.take, kind, own, folder)

    return routes


async def _arguments(model: Any, request: Request) -> list[object]:
    if model is None:
        return []
    text = (await _body(request, "the request", _LONGEST_REQUEST)).decode(errors="replace")
    return [options(model, parse_json(Path("the request"), text, "lotsim.board/1")[0])]


async def _body(request: Request, name: str, most: int) -> bytes:
    too_large = InputError(f"{name}: over {most // 10**6} MB; plan fewer orders at a time")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    content = bytearray()
    try:
        async for chunk in request.stream():
            content += chunk
            if len(content) > most:
                raise too_large
    except ClientDisconnect:
        raise _broken_off(name) from None
    return bytes(content)


def _broken_off(name: str) -> InputError:
    return InputError(f"{name}: only a part of it arrived; try again")


def _refusal(request: Request, error: Exception) -> Response:
    faults: list[str] = [str(error)]
    if isinstance(error, InputError):
        faults = list(error.faults)
    elif isinstance(error, InfeasibleError):
        faults = [violation.message for violation in error.violations]
    elif isinstance(error, RequestValidationError):
        faults = [f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors()]
    return _json(
        {"errors": faults[:_MOST_FAULTS]}, 409 if isinstance(error, ConflictError) else 422
    )


def _json(data: object, status: int = 200) -> Response:
    """FastAPI's own way would go through every number of a chart in Python."""
    return Response(json.dumps(data, separators=(",", ":")), status, media_type="application/json")

"""The addresses that the page calls. An action answers with the board's new state."""

import json
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from plotly.offline import get_plotlyjs

import lotsim
from lotsim.board import requests, searches
from lotsim.board.board import Board, ConflictError
from lotsim.board.files import DOWNLOADS, download, safe_name, without_folder
from lotsim.board.views import Views
from lotsim.model import limits
from lotsim.model.errors import InputError
from lotsim.model.formats.faults import options
from lotsim.model.formats.json_data import parse_json
from lotsim.model.shop import Shop
from lotsim.scenarios.examples import TEMPLATE
from lotsim.sim.validation import InfeasibleError

_LONGEST_REQUEST = 10_000_000  # bytes, of anything but a file
_MOST_FAULTS = 200
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}

# By name: the model of its request, and what it does.
_ACTIONS: dict[str, tuple[Any, Callable[..., object]]] = {
    "reload": (None, Board.reload),
    "example": (None, lambda board: _open_example(board)),
    "undo": (None, lambda board: board.go(-1)),
    "redo": (None, lambda board: board.go(1)),
    "edit": (requests.Edit, Board.edit),
    "pick": (requests.Pick, lambda board, asked: board.pick(asked.number)),
    "keep": (None, lambda board: board.compare(keep=True)),
    "forget": (None, lambda board: board.compare(keep=False)),
    "outage": (requests.Outage, Board.suppose),
    "shift": (requests.ExtraShift, Board.suppose),
    "progress": (requests.ProgressEntries, Board.note_progress),
    "plan": (requests.Search, searches.plan),
    "replan": (requests.Search, searches.replan),
    "rush": (requests.NewOrder, searches.add_rush_order),
    "promise": (requests.NewOrder, searches.promise),
    "accept": (None, searches.accept_promise),
    "chances": (requests.Disturbances, searches.estimate_chances),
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
    def state() -> Response:
        return _json(views.state())

    @routes.get("/compared")
    def compared() -> Response:
        return _json(views.compared())

    @routes.get("/options/{sublot}")
    def options_of(sublot: int) -> Response:
        """One that cannot be moved has none, and a reason."""
        with board.lock:
            try:
                return _json({"options": board.editor().options(sublot)})
            except InputError as error:
                return _json({"options": [], "reason": str(error)})

    @routes.get("/download/{name}")
    def file(name: str) -> Response:
        if name not in DOWNLOADS:
            return Response(status_code=404)
        with board.lock:
            step = board.present()
            shop = board.history.get(Shop, step.shop)
            plan = board.history.plan_of(step) if step.schedule else None
        content = download(name, shop, plan, board.folder)
        saved_as = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(content, headers=saved_as, media_type="application/octet-stream")

    return routes


def _changing(board: Board, views: Views) -> APIRouter:
    routes = APIRouter()

    def change(revision: int, action: Callable[..., object], *arguments: object) -> Response:
        with board.changing(revision):
            action(board, *arguments)
            return _json(views.state())

    @routes.post("/stop")
    def stop() -> Response:
        board.stop()
        return _json(views.status())

    @routes.post("/do/{name}")
    async def do(name: str, revision: int, request: Request) -> Response:
        if name not in _ACTIONS:
            return Response(status_code=404)
        model, action = _ACTIONS[name]
        arguments = []
        if model:
            text = (await _body(request, "the request", _LONGEST_REQUEST)).decode(errors="replace")
            asked, _ = parse_json(Path("the request"), text, "lotsim.board/1")
            arguments.append(options(model, asked))
        return await run_in_threadpool(change, revision, action, *arguments)

    @routes.post("/upload/{kind}")
    async def upload(kind: str, name: str, revision: int, request: Request) -> Response:
        if kind not in ("shop", "scenario"):
            return Response(status_code=404)
        content = await _body(request, safe_name(name), limits.FILE_BYTES)
        return await run_in_threadpool(change, revision, _take, kind, safe_name(name), content)

    return routes


async def _body(request: Request, name: str, most: int) -> bytes:
    too_large = InputError(f"{name}: over {most // 10**6} MB; plan fewer orders at a time")
    if int(request.headers.get("content-length", 0)) > most:
        raise too_large
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > most:
            raise too_large
    return bytes(content)


def _take(board: Board, kind: str, name: str, content: bytes) -> None:
    with TemporaryDirectory(dir=board.folder) as scratch:
        (path := Path(scratch, name)).write_bytes(content)
        if kind == "shop":
            board.open(path)
            return
        shop = board.history.get(Shop, board.present().shop)
        try:
            board.scenario = name, lotsim.read_scenario(path, shop, encoding=board.encoding)
        except InputError as error:
            raise InputError(*(without_folder(fault, path) for fault in error.faults)) from None


def _open_example(board: Board) -> None:
    """As a workbook, so that the check shows what it says of one."""
    name = f"{TEMPLATE}.xlsx"
    _take(board, "shop", name, download("shop.xlsx", lotsim.example(TEMPLATE), None, board.folder))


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

"""The board's guards and its what-ifs, without a browser."""

import json
import logging
import socket
import sqlite3
from contextlib import closing

import pytest

import lotsim
from lotsim.board import requests, what_if
from lotsim.board.board import Board
from lotsim.board.history import History, Step
from lotsim.board.store import Store
from lotsim.model import limits
from tests.app.boards import ON_WEEKDAYS, SHOP, RunningBoard
from tests.shops import plan


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home")
    lotsim.write(SHOP, folder / "bench.xlsx")
    (folder / "secret.txt").write_text("secret")
    return folder


@pytest.fixture(scope="module")
def board(home):
    running = RunningBoard(home, "bench.xlsx")
    yield running
    running.kill()


def test_it_listens_on_the_loopback_address_alone(tmp_path):
    from lotsim.board.server import Server

    server = Server(None, tmp_path, 0, None)
    with closing(server._socket), closing(server.board.store):
        assert server._socket.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize("path", ["/", "/state", "/wrong/state", "/%C3%A9/", "//state", "/docs"])
def test_nothing_answers_without_the_token(board, path):
    status, content, _ = board.request("GET", path)
    assert (status, board.path.strip("/").encode() in content) == (403, False)
    assert board.request("GET", board.path[:-2] + "/state")[0] == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.invalid"},
        {"Host": "127.0.0.1.example.invalid:{port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://example.invalid"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(board, headers):
    headers = {name: value.format(port=board.port) for name, value in headers.items()}
    before = board.get("status")["revision"]
    assert board.request("GET", board.path + "state", **headers)[0] == 403
    assert board.post("do/reload", **headers)[0] == 403
    assert board.get("status")["revision"] == before


def test_its_own_page_is_served_and_may_load_nothing_else(board):
    own = {"Host": f"localhost:{board.port}", "Origin": f"http://localhost:{board.port}"}
    status, content, headers = board.request("GET", board.path, **own)
    assert (status, b"://" in content) == (200, False)
    assert "default-src 'none'; script-src 'self'" in headers["Content-Security-Policy"]


@pytest.mark.parametrize("kind", ["board/static", "download"])
@pytest.mark.parametrize("name", ["../secret.txt", "..%2F..%2Fsecret.txt", "board.sqlite"])
def test_no_other_file_is_served(board, kind, name):
    assert board.request("GET", f"{board.path}{kind}/{name}")[0] == 404


def test_an_upload_stays_in_the_boards_folder(board, home):
    before = {path: path.read_bytes() for path in home.iterdir() if path.is_file()}
    content = json.dumps(ON_WEEKDAYS.to_data()).encode()
    for name in ("../../../bench.xlsx", f"{home}/secret.txt", "..%5C..%5Cx.json", "..", ""):
        assert board.post(f"upload/shop?name={name}", content)[0] == 200
    assert board.get("state")["shop"]["orders"] == 1
    assert {path: path.read_bytes() for path in home.iterdir() if path.is_file()} == before
    assert [path.name for path in home.glob("lotsim-board/*/*") if "journal" not in path.name] == [
        "board.sqlite"
    ]


def test_an_upload_has_the_readers_limits(board):
    too_long = {"Content-Length": str(limits.FILE_BYTES + 1)}
    status, text = board.post("upload/shop?name=a.xlsx", None, **too_long)
    assert (status, "a.xlsx: over 200 MB" in text) == (422, True)
    _, text = board.post("upload/shop?name=deep.json", b'{"jobs":' + b"[" * 30 + b"]" * 30 + b"}")
    assert json.loads(text)["faults"] == ["deep.json: nested over 20 deep; check the brackets"]


@pytest.mark.parametrize(
    ("name", "body", "expected"),
    [
        ("take-out", b'{"number": 1}', "only 0 in force"),
        ("replan", b"{}", "there is no plan yet"),
        ("edit", b'{"kind": "drop", "sublot": 0}', "kind: must be"),
        ("outage", b"{", "the request, line 1"),
        ("plan", b'{"seconds": -1}', "seconds: must be above 0"),
        ("redo", b"", "nothing to redo"),
    ],
)
def test_a_bad_request_is_told_what_is_wrong(board, name, body, expected):
    status, text = board.post(f"do/{name}", body)
    assert (status, expected in text) == (422, True)


def test_a_stale_revision_changes_nothing(board):
    seen = board.get("status")["revision"]
    assert [board.post("do/reload", revision=seen)[0] for _ in range(2)] == [200, 409]
    assert board.get("status")["revision"] == seen + 1


def test_a_second_board_a_taken_port_and_a_missing_file_are_refused(board, home, run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        cases = {
            "another board is open": [home / "bench.xlsx", "--out", home / "lotsim-board"],
            "cannot be used": ["--port", taken.getsockname()[1]],
            "there is no such file": ["absent.xlsx"],
        }
        for expected, words in cases.items():
            done = run("board", "--no-browser", *words)
            assert (done.exit_code, expected in done.stderr) == (2, True)


def test_a_change_that_cannot_be_saved_does_not_happen(tmp_path):
    with closing(Store(tmp_path)) as store:
        history = History(store)
        history.add(Step(title="first", shop=history.keep(SHOP), findings=history.keep(SHOP)))
        store._file.execute("pragma query_only = true")
        with pytest.raises(lotsim.InputError, match="could not be saved"):
            history.add(history.step.model_copy(update={"title": "second"}))
        assert history.step.title == "first"
    with closing(sqlite3.connect(tmp_path / "board.sqlite")) as file:
        file.execute("pragma user_version = 99")
    with pytest.raises(lotsim.InputError, match="from a later lotsim"):
        Store(tmp_path)


def end_of(shop):
    return lotsim.simulate(shop, plan(("P", 1, shop.jobs[0].quantity, "A", "U"))).schedule.end


def saturday(week):
    return requests.ExtraShift(workers=["U"], start=168 * week + 128, end=168 * week + 134)


def test_an_extra_shift_is_for_its_date_alone():
    # Of 44 hours, 40 fit into the week. The rest ends on Monday at 12:00, or on Saturday.
    assert end_of(ON_WEEKDAYS) == 168 + 12
    assert end_of(what_if.with_extra_shift(ON_WEEKDAYS, saturday(0))) == 120 + 12
    longer = ON_WEEKDAYS.to_data()
    longer["jobs"][0]["quantity"] = 90
    once = what_if.with_extra_shift(lotsim.Shop(**longer), saturday(0))
    assert end_of(once) == 336 + 12
    assert end_of(what_if.with_extra_shift(once, saturday(1))) == 168 + 120 + 12


def test_an_extra_shift_is_one_dated_shift_and_leaves_an_absence_as_it_is():
    away = requests.Outage(kind="worker", name="U", start=128, end=131)
    changed = what_if.with_extra_shift(what_if.with_outage(ON_WEEKDAYS, away), saturday(0))
    (_, extra), absences = changed.workers[0].shifts, changed.workers[0].unavailable
    assert (str(extra.date), extra.from_, extra.to, len(absences)) == (
        "2027-03-06",
        "08:00",
        "14:00",
        1,
    )
    # Saturday has three of the four hours that are left.
    assert end_of(changed) == 168 + 9


def test_an_upload_that_is_broken_off_changes_nothing_and_logs_nothing(board, caplog):
    revision = board.get("status")["revision"]
    head = f"POST {board.path}upload/shop?name=a.csv&revision={revision} HTTP/1.1\r\n"
    head += f"Host: 127.0.0.1:{board.port}\r\nContent-Length: 99\r\n\r\n"
    logging.getLogger("uvicorn.error").addHandler(caplog.handler)
    with socket.create_connection(("127.0.0.1", board.port)) as client:
        client.sendall(f"{head}order,quantity".encode())
        board.get("status")
    status, text = board.post("upload/shop?name=a.csv&size=99", b"order")
    logging.getLogger("uvicorn.error").removeHandler(caplog.handler)
    assert (status, "only a part of it arrived" in text) == (422, True)
    assert (board.get("status")["revision"], caplog.records) == (revision, [])


@pytest.mark.parametrize(
    "damage",
    [
        "update board set text = '{\"steps\": [{'",
        "update board set text = '[1]'",
        "delete from documents",
        "update documents set text = '{}'",
        None,
    ],
)
def test_a_damaged_file_is_named_with_the_way_out(tmp_path, damage):
    lotsim.write(SHOP, tmp_path / "shop.json")
    Board(tmp_path, tmp_path / "shop.json", None).store.close()
    path = tmp_path / "board.sqlite"
    if damage:
        with closing(sqlite3.connect(path)) as file, file:
            file.execute(damage)
    else:
        path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(lotsim.InputError, match=r"board\.sqlite: this file is damaged; move it"):
        Board(tmp_path, None, None)

"""A board that a test starts on this computer, as a user would."""

import http.client
import json
import os
import signal
import subprocess
import sys
from threading import Thread
from urllib.parse import urlsplit

import lotsim
from lotsim.board.server import Server
from tests.shops import MONDAY, job, plan, shift, shop

# In hours from Monday 00:00. P is due first, so the least late plan has A do P 0–4 and Q 4–10.
ORDERS = (
    job("P", 2, {"A": 2}, {"B": 1}, due=7),
    job("Q", 6, {"unit_times": {"A": 1, "B": 3}, "min_sublot": 2}, due=12),
)
SHOP = shop(*ORDERS, name="bench", **MONDAY)
ON_WEEKDAYS = shop(job("P", 44, {"A": {"U": 1}}), workers={"U": shift("08:00", "16:00")}, **MONDAY)


FIRST = [("P", 1, 2, "A", 0, 4), ("P", 2, 2, "B", 4, 6), ("Q", 1, 6, "A", 4, 10)]
Q_FIRST = [("P", 1, 2, "A", 6, 10), ("P", 2, 2, "B", 10, 12), ("Q", 1, 6, "A", 0, 6)]
FIRST_PLAN = (("P", 1, 2, "A", "U"), ("Q", 1, 6, "A", "U"), ("P", 2, 2, "B", "V"))


class BoardProcess:
    def __init__(self, folder, *words, **environment):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "lotsim", "board", "--no-browser", *map(str, words)],
            cwd=folder,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        self.address = self.process.stdout.readline().strip()

    def kill(self):
        """With the processes that it has started."""
        if self.process.poll() is None:
            os.killpg(
                self.process.pid, signal.SIGKILL
            ) if os.name == "posix" else self.process.kill()
        self.process.wait()
        self.process.stdout.close()


class RunningBoard:
    """On a thread, which spares each test the imports and the kernels of a new process."""

    def __init__(self, folder, name=None, rows=None):
        self.server = Server(name and folder / name, folder / "lotsim-board", 0, None)
        self.board, self.address = self.server.board, self.server.address
        self.port, self.path = urlsplit(self.address).port, urlsplit(self.address).path
        if rows:
            of = self.board.shop()
            listed = rows if isinstance(rows, lotsim.Plan) else plan(*rows)
            self.board.add_plan("Planned", of, lotsim.simulate(of, listed).schedule)
        self._thread = Thread(target=self.server.run, daemon=True)
        self._thread.start()

    def request(self, method, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, response.read(), response.headers
        finally:
            connection.close()

    def get(self, name):
        return json.loads(self.request("GET", self.path + name)[1])

    def post(self, name, body=b"{}", revision=None, **headers):
        revision = self.get("status")["revision"] if revision is None else revision
        address = f"{self.path}{name}{'&' if '?' in name else '?'}revision={revision}"
        status, content, _ = self.request("POST", address, body, **headers)
        return status, content.decode()

    def kill(self):
        self.server.close()
        self._thread.join()
        self.board.store.close()

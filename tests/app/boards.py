"""A board that a test starts on this computer, as a user would."""

import http.client
import json
import os
import signal
import subprocess
import sys
from urllib.parse import urlsplit

from tests.shops import MONDAY, job, shift, shop

# In hours from Monday 00:00. P is due first, so the least late plan has A do P 0–4 and Q 4–10.
ORDERS = (
    job("P", 2, {"A": 2}, {"B": 1}, due=7),
    job("Q", 6, {"unit_times": {"A": 1, "B": 3}, "min_sublot": 2}, due=12),
)
SHOP = shop(*ORDERS, name="bench", **MONDAY)
ON_WEEKDAYS = shop(job("P", 44, {"A": {"U": 1}}), workers={"U": shift("08:00", "16:00")}, **MONDAY)


class RunningBoard:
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
        self.port, self.path = urlsplit(self.address).port, urlsplit(self.address).path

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
        """With the processes that it has started."""
        if self.process.poll() is None:
            os.killpg(
                self.process.pid, signal.SIGKILL
            ) if os.name == "posix" else self.process.kill()
        self.process.wait()
        self.process.stdout.close()

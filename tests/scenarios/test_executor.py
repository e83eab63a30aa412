import socket
import threading
from concurrent.futures import Executor, Future

import dask
import pytest
from distributed import LocalCluster

from lotsim.model.errors import InputError
from lotsim.scenarios.replay.executor import cluster, in_order


@pytest.fixture
def port(monkeypatch):
    """A port of our own, which refuses callers until it listens."""
    monkeypatch.setattr("lotsim.scenarios.replay.executor.PATIENCE", 0.5)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        yield port


def assert_refused(port, scheme="tcp"):
    address = f"{scheme}://127.0.0.1:{port.getsockname()[1]}"
    with pytest.raises(InputError, match=f"no Dask scheduler answers at '{address}'"):
        cluster(address).__enter__()


@pytest.mark.parametrize("scheme", ["tcp", "tls", "http"])
def test_a_closed_port_is_no_scheduler(port, scheme):
    assert_refused(port, scheme)


def test_a_server_that_never_answers_is_no_scheduler(port):
    port.listen()
    assert_refused(port)


@pytest.mark.parametrize("greeting", [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n", bytes(64)])
def test_another_kind_of_server_is_no_scheduler(port, greeting):
    def serve():
        with port.accept()[0] as caller:
            caller.recv(1024)
            caller.sendall(greeting)

    port.listen()
    threading.Thread(target=serve, daemon=True).start()
    assert_refused(port)


def test_the_users_security_loader_is_asked_before_connecting(port, monkeypatch):
    asked = []
    monkeypatch.setattr(socket, "certificates", asked.append, raising=False)
    with dask.config.set({"distributed.client.security-loader": "socket.certificates"}):
        assert_refused(port)
    assert asked == [{"address": f"tcp://127.0.0.1:{port.getsockname()[1]}"}]


def test_a_scheduler_that_is_gone_after_its_greeting_is_refused(port, monkeypatch):
    async def answers(address, security):
        pass

    monkeypatch.setattr("lotsim.scenarios.replay.executor._greet", answers)
    assert_refused(port)


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        ({"comm.tls.ca-file": "lost.pem", "comm.tls.client.cert": "lost.pem"}, "comm.tls"),
        ({"client.security-loader": "no.such_loader"}, "client.security-loader"),
    ],
)
def test_lost_certificates_are_not_blamed_on_the_scheduler(port, settings, key):
    with (
        dask.config.set({f"distributed.{name}": value for name, value in settings.items()}),
        pytest.raises(InputError, match=f"certificates cannot be loaded.*check distributed.{key}"),
    ):
        cluster(f"tls://127.0.0.1:{port.getsockname()[1]}").__enter__()


def test_cancelled_work_is_one_clear_error():
    class Cancelling(Executor):
        def submit(self, work, item):
            future = Future()
            future.cancel()
            return future

    with pytest.raises(InputError, match="scheduler: it was lost, or it cancelled the work"):
        list(in_order(Cancelling(), abs, [1, 2], ahead=2))


def test_a_lost_scheduler_fails_all_work_quietly(caplog):
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "5s"}),  # closing waits that long
        LocalCluster(n_workers=1, processes=False, **local) as ours,
        cluster(ours.scheduler_address) as executor,
    ):
        assert list(in_order(executor, abs, [-1, -2], ahead=2)) == [1, 2]
        with pytest.raises(TypeError):
            executor.submit(abs, "text").result()
        ours.sync(ours.workers[0].close)
        waiting = executor.submit(abs, -3)
        ours.sync(ours.scheduler.close)
        with pytest.raises(InputError, match="scheduler: it was lost"):
            waiting.result()
        with pytest.raises(InputError, match="scheduler: it was lost"):
            list(in_order(executor, abs, [-4], ahead=2))
    assert [r for r in caplog.records if r.exc_info and r.name == "concurrent.futures"] == []

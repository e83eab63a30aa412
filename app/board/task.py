"""Work that takes a while, on a thread of its own, so that the page goes on answering."""

import logging
from collections.abc import Callable
from itertools import count
from threading import Thread
from typing import Any

from lotsim.model.clock import Clock
from lotsim.model.errors import InputError
from lotsim.model.formats.notes import collected
from lotsim.optimizer.search.progress import Progress
from lotsim.report.page.content import objective_data
from lotsim.sim.validation import InfeasibleError

_MOST_POINTS = 200
_NUMBERS = count(1)


class StoppedError(Exception):
    """Ends work that has nothing to show before it is done."""


class Task(logging.Handler):
    """It hears lotsim's notes, which say that kernels compile and how long a search may take."""

    def __init__(self, title: str, clock: Clock, work: Callable[["Task"], None]) -> None:
        super().__init__()
        self._title, self._clock, self._work = title, clock, work
        self._note, self._fraction = "", 0.0
        self._progress: Progress | None = None
        self._thread = Thread(target=self._run, daemon=True)
        self._number, self._is_given_up = next(_NUMBERS), False
        self.stopping = False
        self.can_stop = True
        self.errors: tuple[str, ...] = ()
        self.warnings: tuple[str, ...] = ()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive() and not self._is_given_up

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Compiling cannot be stopped. It goes on unseen, and the board is free at once."""
        self.stopping = True
        self._is_given_up |= self._note.startswith("Compiling")

    def require_wanted(self) -> None:
        if self._is_given_up:
            raise StoppedError

    def emit(self, record: logging.LogRecord) -> None:
        self._note = record.getMessage()
        if self.stopping:
            self.stop()

    def on_progress(self, progress: Progress) -> bool:
        """A search's callback."""
        self._progress = progress
        self._advance(progress.fraction)
        return self.stopping

    def on_share_so_far(self, share: float) -> bool:
        """For work that keeps what it has when it is stopped."""
        self._advance(share)
        return self.stopping

    def on_share(self, share: float) -> None:
        """A replay's callback."""
        self._advance(share)
        if self.stopping:
            raise StoppedError

    def to_data(self) -> dict[str, Any]:
        front, progress = None, self._progress
        if progress and len(progress.front):
            columns = zip(
                progress.objectives, progress.front[:_MOST_POINTS].T.tolist(), strict=True
            )
            front = [objective_data(self._clock, name, values) for name, values in columns]
        return {
            "number": self._number,
            "running": self.is_running,
            "title": self._title,
            "note": self._note,
            "fraction": self._fraction,
            "canStop": self.can_stop and not self.stopping,
            "front": front,
            "errors": () if self._is_given_up else self.errors,
            "warnings": self.warnings,
        }

    def _advance(self, fraction: float) -> None:
        self._fraction = fraction
        if self._note.startswith("Compiling"):
            self._note = ""

    def _run(self) -> None:
        logger = logging.getLogger("lotsim")
        logger.setLevel(logging.INFO)
        logger.addHandler(self)
        notes: list[Warning] = []
        try:
            with collected() as notes:
                self._work(self)
        except StoppedError:
            self.errors = ("Stopped before it had an answer.",)
        except InputError as error:
            self.errors = error.faults
        except InfeasibleError as error:
            self.errors = tuple(violation.message for violation in error.violations)
        except Exception as error:  # the plan is safe, and the planner must hear of it
            logger.error("%s failed: %r", self._title, error)
            self.errors = (f"This is a bug in lotsim, and the plan is unchanged: {error!r}",)
        finally:
            self.warnings = tuple(map(str, notes))
            logger.removeHandler(self)

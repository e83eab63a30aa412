"""A `Stepper` as a Gymnasium environment. It needs the extra `gym`."""

from collections import defaultdict
from collections.abc import Callable
from heapq import nsmallest
from math import inf
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lotsim.model.errors import InputError, require_extra
from lotsim.model.formats.files import File
from lotsim.model.objectives import choose_objectives
from lotsim.model.objectives.base import Objective
from lotsim.model.schedule import Plan, Schedule
from lotsim.model.shop import Shop
from lotsim.scenarios.scenario import Scenario
from lotsim.scenarios.stepper import Stepper
from lotsim.sim.deadlock import DeadlockError
from lotsim.sim.stepping.choice import Choice

require_extra("gymnasium", "gym", "lotsim.gym")

import gymnasium  # noqa: E402
from gymnasium import spaces  # noqa: E402

__all__ = ["COLUMNS", "ShopEnv"]

COLUMNS = (
    *("is_choice", "duration", "setup", "work_after", "has_due", "until_due", "weight"),
    *("quantity", "job", "operation", "machine", "worker"),
)
"""Of a row of the observation's `choices`."""
_LARGEST = 1e30

Observation = dict[str, NDArray[np.float32]]


class _Episode(Stepper):
    def most_choices(self) -> int:
        """One step of a job is on offer at a time, unless work under way lets later ones pass."""
        flat, by_job = self._routing.flat, defaultdict(list)
        steps = flat.pairs.operation[self._split.pairs]
        kinds = np.unique(np.column_stack([steps, self._split.sizes]), axis=0)
        for step, sizes in zip(*np.unique(kinds[:, 0], return_counts=True), strict=True):
            by_job[flat.steps[step][0]].append(int(sizes) * len(self._routing.pairs_of(step)))
        return sum(sum(own) if flat.under_way else max(own) for own in by_job.values()) or 1

    def measure(self, objective: Objective) -> float:
        return objective.measure(self._run.outcome())


class ShopEnv(gymnasium.Env[Observation, int]):
    """Action k starts `choices[k]`, and the last action waits.

    `reward` is an objective, whose value the rewards add up to with a minus, or a function of the
    run after each step. Without a `deadlock_penalty`, a deadlock raises `PlanError`.
    """

    def __init__(
        self,
        shop: Shop | File,
        scenario: Scenario | File | None = None,
        *,
        split: Plan | Schedule | None = None,
        reward: str | Objective | Callable[[Stepper], float] = "makespan",
        max_choices: int | None = None,
        deadlock_penalty: float | None = None,
    ) -> None:
        if max_choices is not None and not (isinstance(max_choices, int) and max_choices >= 1):
            raise InputError("max_choices: give a whole number from 1, or leave it out")
        self._episode = _Episode(shop, scenario, split=split)
        self.run: Stepper = self._episode
        self.choices: list[Choice] = []
        """Those that the actions stand for."""
        shop = self.run.shop
        self._reward = reward if callable(reward) else choose_objectives(shop, [reward])[0]
        self._name = reward if isinstance(reward, str) else None
        self._penalty, self._charged = deadlock_penalty, 0.0
        dated = (job for job in shop.jobs if job.due is not None)
        self._dues = [(job.name, shop.clock.time(job.due or 0), job.weight) for job in dated]
        self._jobs = {job.name: number for number, job in enumerate(shop.jobs, 1)}
        self._machines = {name: number for number, name in enumerate(self.run.machines, 1)}
        self._workers = {name: number for number, name in enumerate(self.run.workers, 1)}
        self._wait = max_choices or self._episode.most_choices()
        self.action_space = spaces.Discrete(self._wait + 1)  # type: ignore[assignment]
        self.observation_space = spaces.Dict(  # type: ignore[assignment]
            choices=spaces.Box(-_LARGEST, _LARGEST, (self._wait, len(COLUMNS)), np.float32),
            now=spaces.Box(0, _LARGEST, (1,), np.float32),
        )

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """With a `seed`, it has the luck of a `Stepper` with that seed."""
        super().reset(seed=seed)
        self.run.reset(int(self.np_random.integers(2**63)) if seed is None else seed)
        self._charged = 0.0
        return self._look()

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """An action that the mask rules out counts round the choices, so that none is wasted."""
        if not self.choices:
            raise InputError("step: no episode is under way; call reset")
        if not 0 <= action <= self._wait:
            raise InputError(f"action: there is no {action}; choose from 0 to {self._wait}")
        waits = action == self._wait and self.run.can_wait
        more: dict[str, Any] = {"was_masked": not (waits or action < len(self.choices))}
        try:
            if waits:
                self.run.wait()
            else:
                self.run.start(self.choices[action % len(self.choices)])
        except DeadlockError as error:
            self.choices = []
            if self._penalty is None:
                raise
            more["deadlock"] = str(error)
        observation, info = self._look()
        reward = -float(self._penalty or 0) if "deadlock" in more else self._earned()
        return observation, reward, not self.choices, False, info | more

    def action_masks(self) -> NDArray[np.bool_]:
        mask = np.zeros(self._wait + 1, bool)
        mask[: len(self.choices)], mask[-1] = True, self.run.can_wait
        return mask

    def _look(self) -> tuple[Observation, dict[str, Any]]:
        choices, now = self.run.choices, self.run.now
        if len(choices) > self._wait:
            choices = nsmallest(self._wait, choices, key=attrgetter("due", "duration"))
        self.choices = choices
        table = np.zeros((self._wait, len(COLUMNS)), np.float32)
        if choices:
            table[: len(choices)] = [self._row(choice, now) for choice in choices]
        observation = {"choices": table, "now": np.array([now], np.float32)}
        return observation, {"action_mask": self.action_masks().astype(np.int8)}

    def _row(self, own: Choice, now: float) -> tuple[float, ...]:
        due = (1, own.due - now) if own.due < inf else (0, 0)
        times = (own.duration, own.setup, own.work_after, *due, own.weight)
        where = self._machines[own.machine], self._workers.get(own.worker or "", 0)
        return 1, *times, own.quantity, self._jobs[own.job], own.operation, *where

    def _earned(self) -> float:
        if callable(self._reward):
            return float(self._reward(self.run))
        before = self._charged
        self._charged = self._so_far() if self.choices else self._episode.measure(self._reward)
        return before - self._charged

    def _so_far(self) -> float:
        """What the objective has come to. Most are known only at the end."""
        now = self.run.now
        if self._name == "total_tardiness":
            ends = self.run.ends
            return sum(w * max(0.0, ends.get(job, now) - due) for job, due, w in self._dues)
        return now if self._name == "makespan" else 0.0


gymnasium.register("lotsim/Shop-v0", f"{__name__}:ShopEnv")

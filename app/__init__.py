"""lotsim schedules job shops in which lots can be split and every machine needs a worker.

The names below are the whole public interface. Everything in the subpackages may change.
"""

import importlib
import typing

from lotsim.advice.measures import Measure
from lotsim.advice.result import Advice
from lotsim.advising import advise
from lotsim.api import make_missing, replan, replay, review, save, solve, study, validate
from lotsim.editing import Editor, OrderShift
from lotsim.explaining import explain
from lotsim.fitting import fit
from lotsim.model.errors import InputError, InputWarning, PlanError, Question
from lotsim.model.formats.checking import Check, check
from lotsim.model.formats.files import read, read_result, read_schedules, write
from lotsim.model.generate import generate
from lotsim.model.objectives.base import Objective, Outcome
from lotsim.model.parts import Buffer, Material, Product, Receipt
from lotsim.model.result import Result
from lotsim.model.review import Review
from lotsim.model.rules import Violation
from lotsim.model.schedule import Plan, Schedule, Stint, Sublot, TimedSublot
from lotsim.model.shop import Crew, Job, Machine, Operation, Pin, Running, Shift, Shop, Tool, Worker
from lotsim.optimizer.search.progress import Progress
from lotsim.optimizer.study.result import Study
from lotsim.promising import Promise, promise
from lotsim.report.explanation.result import Explanation
from lotsim.scenarios.disturbances.base import Disturbance, Lots
from lotsim.scenarios.evaluator import ScenarioEvaluator
from lotsim.scenarios.examples import example
from lotsim.scenarios.fitting.result import Fit
from lotsim.scenarios.replay.result import Replay, read_replay
from lotsim.scenarios.scenario import Scenario, read_scenario
from lotsim.scenarios.stepper import Stepper
from lotsim.sim.evaluation.chromosomes import Chromosomes
from lotsim.sim.evaluation.evaluator import Evaluator
from lotsim.sim.interface import Floor, Station, Task
from lotsim.sim.simulate import simulate
from lotsim.sim.stepping.choice import Choice
from lotsim.sim.trace import Event, Simulation
from lotsim.sim.validation import InfeasibleError, Validation, Verdict

__version__ = "0.1.0"

__all__ = [
    "Advice",
    "Buffer",
    "Check",
    "Choice",
    "Chromosomes",
    "Crew",
    "Disturbance",
    "Editor",
    "Evaluator",
    "Event",
    "Explanation",
    "Fit",
    "Floor",
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Job",
    "Lots",
    "Machine",
    "Material",
    "Measure",
    "Objective",
    "Operation",
    "OrderShift",
    "Outcome",
    "Pin",
    "Plan",
    "PlanError",
    "Product",
    "Progress",
    "Promise",
    "Question",
    "Receipt",
    "Replay",
    "Result",
    "Review",
    "Running",
    "Scenario",
    "ScenarioEvaluator",
    "Schedule",
    "Shift",
    "Shop",
    "Simulation",
    "Station",
    "Stepper",
    "Stint",
    "Study",
    "Sublot",
    "Task",
    "TimedSublot",
    "Tool",
    "Validation",
    "Verdict",
    "Violation",
    "Worker",
    "advise",
    "check",
    "example",
    "explain",
    "fit",
    "generate",
    "make_missing",
    "promise",
    "read",
    "read_replay",
    "read_result",
    "read_scenario",
    "read_schedules",
    "replan",
    "replay",
    "review",
    "save",
    "simulate",
    "solve",
    "study",
    "validate",
    "write",
]

if not typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """`gym` needs an extra, and so is imported only when it is asked for."""
        if name == "gym":
            return importlib.import_module("lotsim.gym")
        raise AttributeError(f"module 'lotsim' has no attribute {name!r}")

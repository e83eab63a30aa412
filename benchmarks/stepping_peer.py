"""job_shop_lib's side of stepping.py: a shop as text, or with `rates` its steps a second."""

import json
import sys
from functools import partial
from operator import attrgetter
from time import process_time

from job_shop_lib.benchmarking import load_benchmark_instance
from job_shop_lib.dispatching import Dispatcher, filter_non_immediate_operations


def shortest_first(dispatcher):
    """A step at a time."""
    dispatcher.reset()
    for _ in range(dispatcher.instance.num_operations):
        operation = min(dispatcher.available_operations(), key=attrgetter("duration"))
        yield dispatcher.dispatch(operation, operation.machine_id)


def first_action(env):
    env.reset()
    for _ in range(env.instance.num_operations):
        operation = env.dispatcher.available_operations()[0]
        yield env.step((operation.job_id, operation.machine_id))


def rate(episode, whole):
    """Of `whole` episodes, or of a second's steps where one would take minutes."""
    steps, began = 0, process_time()
    while process_time() - began < 0.3:
        for _ in episode():
            steps += 1
            if not whole and process_time() - began > 1:
                break
    return steps / (process_time() - began)


def rates(shop):
    from job_shop_lib.graphs import build_resource_task_graph
    from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

    # With this filter it offers what a Stepper does. With none, each job's next operation.
    dispatchers = Dispatcher(shop, filter_non_immediate_operations), Dispatcher(shop)
    env = SingleJobShopGraphEnv(build_resource_task_graph(shop), ["duration"])
    found = [rate(partial(shortest_first, own), whole=True) for own in dispatchers]
    return [*found, rate(partial(first_action, env), whole=False)]


if __name__ == "__main__":
    shop = load_benchmark_instance(sys.argv[1])
    if sys.argv[2:]:
        print(json.dumps(rates(shop)))
    else:
        print(shop.num_jobs, shop.num_machines)
        for job in shop.jobs:
            print(*(f"{operation.machine_id} {operation.duration}" for operation in job))

"""The Gymnasium environment."""

import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import lotsim
from lotsim.gym import COLUMNS, ShopEnv
from tests.seeded_shops import crewed_shop
from tests.shops import job, shop
from tests.sim.test_stepper import without_room

NOISE = lotsim.Scenario(disturbances=[{"kind": "time_noise", "cv": 0.2}])
THREE = shop(
    job("J", 1, {"A": 4}, due=1, weight=2),
    job("K", 1, {"A": 1}, due=0.5),
    job("L", 1, {"A": 2}),
    workers={"V": {"skills": {}}},
)


def play(env, seed=0):
    (_, info), rewards, is_over = env.reset(seed=seed), [], False
    env.action_space.seed(seed)
    while not is_over:
        assert env.choices == env.run.choices
        seen, reward, is_over, _, info = env.step(env.action_space.sample(info["action_mask"]))
        assert seen in env.observation_space
        assert not info["was_masked"]
        rewards.append(reward)
    return rewards


@pytest.mark.filterwarnings("error")
def test_it_passes_gymnasiums_checker():
    check_env(gymnasium.make("lotsim/Shop-v0", shop=crewed_shop(1), scenario=NOISE).unwrapped)


def test_an_episode_by_hand():
    env = ShopEnv(THREE, reward="total_tardiness")
    seen, _ = env.reset()
    assert seen["choices"][0].tolist() == [1, 4, 0, 0, 1, 1, 2, 1, 1, 1, 1, 1]
    assert seen["choices"][:, COLUMNS.index("has_due")].tolist() == [1, 1, 0]
    assert env.action_masks().tolist() == [True, True, True, False]
    seen, reward, *_ = env.step(0)  # J ends 3 late, and K is then 3.5 late
    assert (seen["now"], reward, seen["choices"][2].any()) == (4, -9.5, False)
    *_, info = step = env.step(3)  # which cannot wait, and so counts round to L
    assert (step[1], info["was_masked"]) == (-2, True)
    assert env.step(0)[1:3] == (-1, True)
    with pytest.raises(lotsim.InputError, match="call reset"):
        env.step(0)


@pytest.mark.parametrize("name", ["makespan", "total_tardiness", "max_worker_load"])
def test_rewards_add_up_to_the_objective(name):
    for seed in range(3):
        env = ShopEnv(crewed_shop(seed), NOISE, reward=name)
        rewards = play(env, seed)
        assert -sum(rewards) == pytest.approx(env.run.schedule.objectives[name])
        assert max(rewards) < 1e-9


def test_the_reward_may_be_a_function_and_the_seed_decides_the_luck():
    assert play(ShopEnv(THREE, reward=lambda run: len(run.ends))) == [1, 2, 3]
    env = ShopEnv(THREE, NOISE)
    assert play(env, 1) == play(env, 1)
    assert not np.isclose(sum(play(env, 1)), sum(play(env, 2)))


def test_with_too_few_actions_the_earliest_due_are_offered():
    env = ShopEnv(THREE, max_choices=2)
    env.reset()
    assert [choice.job for choice in env.choices] == ["K", "J"]


def test_a_deadlock_raises_or_costs_its_penalty():
    data = without_room("JAB", "KBA").to_data()
    tight = lotsim.Shop(**data | {"workers": data["workers"][:1]})
    strict, lenient = ShopEnv(tight), ShopEnv(tight, deadlock_penalty=50)
    for env in (strict, lenient):
        env.reset()
        env.step(0)
    with pytest.raises(lotsim.PlanError, match="deadlocked"):
        strict.step(1)
    _, reward, is_over, _, info = lenient.step(1)
    assert (reward, is_over, "deadlocked at 2" in info["deadlock"]) == (-50, True, True)


def test_lotsim_needs_gymnasium_only_for_this():
    code = "import sys; sys.modules['gymnasium'] = None; import lotsim; print('in'); lotsim.gym"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, 'pip install ".[gym]"' in done.stderr) == ("in\n", True)

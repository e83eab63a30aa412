"""The default search's tuning values. Those of the compiled loops head their files in kernels/.

Work is counted in *visits* of a sweep to an operation, which take a microsecond or two.
A *reheat* says where in the cooling schedule a run starts: 1 at its hot end, and 0 at its cold end.
"""

from dataclasses import dataclass

Range = tuple[float, float]


@dataclass(frozen=True)
class GenerationParams:
    """How many generations there are, and how they share the effort."""

    usual: int = 13  # where time allows
    small_shop_factor: int = 2  # small shops get that many times more
    fewest: int = 2  # however short the time
    base_seconds: float = 0.1  # the least that a generation needs, on any shop
    seconds_per_operation: float = 0.003  # on top of that, for its annealing
    simulations: int = 16  # or else the time to simulate this many plans, if that is more
    long_share: float = 0.5  # of a long generation, for each short one; a short one's own is 1
    split_long_share: float = 1.2  # the same where sweeps choose splits, which need slow cooling
    least_split_long_share: float = 5
    second_of_two_share: float = 3.0  # of the second generation, if it is the last
    fixed_population: int = 4  # with `generations` given, when threads must not matter
    least_population: int = 2  # otherwise it is the number of threads
    judged_per_child: float = 1.5  # plans that SimPy runs, roughly
    stall_generations: int = 4  # without a gain, that end a run without a limit
    small_stall_generations: int = 12  # on a small shop, whose last points take long to find
    least_gain: float = 5e-4  # of a value, for a new point of the front to count
    forecast_updates: int = 3  # the first generations, after which the forecast is renewed


@dataclass(frozen=True)
class EffortParams:
    """The work of a run without a time limit, and the chunks in which any run anneals."""

    exact_visits: int = 4000  # a run's visits are this × operations ** `growth`
    inexact_visits: int = 10_000  # the same where the polish is needed, which takes more
    growth: float = 1.5
    total_visits: Range = (1_500_000, 25_000_000)  # limits on that product
    visit_base_cost: float = 0.6  # a visit's cost is this + its pairs / `pairs_per_visit`
    pairs_per_visit: int = 16
    fixed_child_divisor: int = 20  # with `generations` given, a child gets a run's visits over this
    most_sweeps: int = 1500  # but no more sweeps than this
    least_annealing_share: float = 0.5  # of the time left, whatever the overhead
    stop_reserve: float = 0.5  # of a generation's overhead, kept free before the time limit
    visit_seconds: float = 1.2e-6  # roughly, on a laptop
    simulation_seconds: float = 4e-5  # SimPy's time for one operation
    supervised_seconds: float = 1.5e-4  # the same in a shop with floor rules
    chunk: int = 6000  # visits at one temperature, at most
    fewest_chunks: int = 8  # into which a counted run is cut
    quench_chunks: int = 4  # in which a run that is stopped cools down
    longest_quench_chunk: int = 12_000  # visits; with longer chunks it ends at once


@dataclass(frozen=True)
class SelectionParams:
    """The weights, reheats and price weights of the subproblems."""

    tie_break: float = 0.005  # the weight of the other objectives at an end of the front
    tie_break_at_bound: float = 0.15  # the same, once that end has reached its bound
    jobs_per_tardiness_unit: int = 3  # tardiness is weighed per this many jobs
    late_order_length: float = 1.0  # a late order is weighed like this many operations' length
    machines_per_setup_unit: int = 3  # and the total setup per this many machines
    least_gap_weight: float = 0.03  # of an objective, in a gap of the front
    random_weights: Range = (0.05, 1)  # while the front has no gap
    first_tries: int = 2  # the first generation is that many times larger
    first_price_weights: tuple[float, ...] = (1.0, 2.5, 0.4)  # which it tries in turn
    first_end_reheat: float = 0.7  # for its children at the other ends of the front
    wide_gap: float = 0.004  # above its bound; a makespan beyond that gets more of the children
    long_generations: int = 2  # after the first; they anneal from the hot end
    second_long_reheat: float = 0.7  # for the second of them, where the makespan lags
    reheat: Range = (0.4, 0.8)  # in later generations
    price_weight_steps: tuple[float, ...] = (0.5, 1, 2)  # factors on the best price weight so far
    price_weight_limits: Range = (0.2, 8)  # on the best price weight
    learning_weight: float = 0.9  # on the main objective, above which a child tests a price weight
    neighbour_shift: float = 0.15  # moves a neighbour's weights towards the front's middle
    neighbour_tilt: Range = (2, 4)  # the factor by which one of them then rises or falls


@dataclass(frozen=True)
class DiversificationParams:
    """Hot runs from random parents, and random mutations."""

    period: int = 4  # generations
    small_shop_generations: int = 1  # in each period, that diversify on a small shop
    tiny_shop_generations: int = 3  # and on a tiny one
    tiny_shop: int = 8  # operations, at most
    reheat: Range = (0.7, 1.4)  # above 1 is hotter than the schedule's start
    mutation_seconds: float = 0.5  # of SimPy's time for a generation's mutants
    mutation_time_divisor: int = 3  # under a time limit, they get its annealing time over this
    dear_mutation_share: float = 0.25  # of either, under a scenario in a shop with floor rules
    mutants: tuple[int, int] = (1, 40)  # limits on their number
    most_mutation_moves: int = 4  # in one mutant


@dataclass(frozen=True)
class LocalSearchParams:
    """How a child's effort is shared among its neighbours, the sweeps and the polish."""

    neighbour_share: float = 0.12  # of the effort, for each neighbour
    exact_neighbour_share: float = 0.05  # the same where sweeps are exact, and so soon settle
    neighbour_reheat: float = 0.25  # low, so that it stays near the child
    hot_reheat: float = 0.9  # above this, sweeps always lead, except on a small shop
    small_sweep_share: float = 0.3  # of the effort, on a small shop
    small_sweep_chance: float = 0.3  # that sweeps run there, short of a full reheat
    sampled_sweep_share: float = 0.5  # where durations are random
    large_shop: int = 150  # operations, above which each move of the polish is dear
    large_sweep_share: float = 0.9  # on such a shop
    large_sweep_chance: float = 0.8  # that sweeps run there, short of a hot reheat
    usual_sweep_share: float = 0.75  # on any other shop that needs the polish
    usual_sweep_chance: float = 0.5  # that sweeps run there, short of a hot reheat
    polish_reheat_after_sweeps: float = 0.5  # so that their work is kept
    polish_reheat_factor: float = 0.8  # on the subproblem's reheat, if no sweeps ran
    short_polish_above: float = 0.8  # the sweeps' share that leaves the polish few moves
    short_polish_factor: float = 0.7  # on its reheat then
    negligible_tardiness: float = 0.01  # sweeps ignore a weight on tardiness below this
    most_setup_weight: float = 0.02  # above this, sweeps are left out: they see no families
    negligible_load: float = 0.03  # and one on the load up to this
    most_load_weight: float = 0.97  # so that sweeps never lose sight of the makespan
    urgency_gain: float = 3  # from tardiness's share of the weights to the due dates' pull
    merge_work: int = 4 * 10**7  # sublots that are decoded in undoing one plan's splits
    event_merge_work: int = 15_000  # the same for the event-driven twin, in visits
    merge_calendar_cost: int = 10  # how many times more each counts under calendars


@dataclass(frozen=True)
class SweepingParams:
    """Stage 1. Ranges run from hot to cold, and times are in lengths of a typical operation."""

    temperature: Range = (0.16, 0.003)
    softness: Range = (0.45, 0.02)  # 1 / β of the soft makespan
    price_factor: Range = (3.0, 0.25)  # on the prices of work
    split_rate: float = 0.6  # how often a visit tries another set of pairs
    sublot_price: float = 0.001  # keeps splits from growing for nothing
    sublot_price_operations: int = 300  # beyond this many, that price grows with the shop
    widest_split: int = 32  # sublots of one operation
    most_changeovers: int = 200_000  # in all tables; beyond that, sweeps see only setup times
    changeover_price_factor: float = 0.3  # on all prices there, since the LP sees no changeovers
    overlap_share: float = 0.8  # of what transfer batches could gain, that sweeps count on
    most_work: float = 3e8  # operations × jobs; beyond that, one sweep takes too long
    long_plan: int = 1000  # operations, from which a run may be too short for its reheat
    sweeps_to_cool: Range = (20, 3000)  # what it takes, at least, to cool from
    affordable_reheat: Range = (0.3, 1.0)  # these reheats
    burn_in: float = 0.5  # the share of a run whose best plans are forgotten


@dataclass(frozen=True)
class TabuParams:
    """Tabu search on the critical path. Times are in lengths of a typical operation."""

    place_tenure: tuple[int, int] = (5, 12)  # iterations; each walk draws its least from this range
    pair_tenure: tuple[int, int] = (4, 40)
    noise: float = 0.002  # on estimates
    elite: int = 8  # plans
    blend_share: Range = (0.35, 0.65)  # of the first parent
    first_distance: float = 0.3  # that the elite keeps at first, as a share of its mean distance
    walks: int = 100  # that a thread aims to make in a run, which sets their length
    patience: tuple[int, int] = (1000, 100_000)  # limits on the iterations without a record
    patience_growth: float = 0.15  # and at most this × sublots²: on a small graph, walks circle
    patience_factor: Range = (0.1, 1)  # each walk draws its own
    tie_break: float = 1e-4  # for a plan whose sublots are all critical
    most_mutations: int = 12  # of a blend's pairs
    iteration_cost: float = 1.5  # in visits
    sublot_cost: float = 0.012  # and for each sublot of the window
    pair_cost: float = 0.006  # and for each other pair that it has
    price_factor: Range = (0.15, 4)  # on the prices of work; each walk draws its own
    window: int = 1500  # sublots; a longer plan is searched in windows of this many
    window_chunk: int = 20_000  # visits between two looks at the clock
    window_iterations: int = 3000  # in each
    least_window_iterations: int = 100  # where that is more than one pass can afford
    most_arcs: int = 20_000_000  # along jobs and needs; a plan with more gets no tabu search
    share: Range = (0.9, 0.3)  # of a child's effort, where there is no choice of pairs, and much
    much_choice: float = 2.5  # machines for an operation
    split_share: float = 0.07  # where lots are split, since only sweeps change splits
    least_makespan_weight: float = 0.9  # a child with less gets no tabu search


@dataclass(frozen=True)
class PriorityParams:
    """Annealing on priorities. Times are in the working time of a typical operation."""

    temperature: Range = (0.03, 0.001)  # from hot to cold
    winning_lead: float = 0.2  # that ends the race with the sweeps: about that share of one cost
    slow_pairs: float = 1.35  # the mean pair's time over the best's, for a race under handover
    most_parts: int = 8  # of one lot
    chunks: int = 2  # of the usual size make one of its own, since each begins with a decode
    fewest_moves: int = 4  # in one of those
    hot_share: float = 0.85  # of the effort of a child that starts hot; the polish has the rest
    later_share: float = 0.7  # of a later child's
    later_chance: float = 0.5  # that it gets any, and the polish does not go on from the parent
    small_share: float = 0.3  # on a small shop, where the polish leads
    padding: Range = (0.0, 1.5)  # under a scenario: standard deviations added to each duration
    sampled_share: float = 0.15  # where durations are random, which only the polish sees
    polish_reheat: float = 0.6  # after it, at most
    large_polish_reheat: float = 0.35  # on a large shop, where the polish has too few moves to cool


@dataclass(frozen=True)
class PolishParams:
    """Stage 2's annealing. Times are in lengths of a typical operation, and costs in visits."""

    temperature: Range = (0.3, 0.002)  # from hot to cold
    sublot_price: float = 1e-4  # breaks ties in favour of fewer splits
    move_cost: float = 0.2  # before its decode
    small_move_cost: float = 0.5  # the same on a small shop, which also searches the pool
    sublot_cost: float = 0.003  # of decoding one sublot
    samples_per_sublot_cost: int = 12  # samples that add as much again, being vectorised
    calendar_sublot_cost: float = 0.012  # of one sublot in one sample, under calendars
    flow_sublot_cost: float = 0.006  # of one sublot in one sample, under floor rules
    batch_cost: float = 8  # how many times more with transfer batches
    event_samples: int = 4  # that the event-driven twin runs for a typical move
    fewest_moves: int = 8  # in a chunk
    pool_size: int = 100  # non-dominated plans that are kept on a small shop
    sublot_growth: int = 2  # a plan has room for that many times its sublots
    spare_sublots: int = 32  # and for these


@dataclass(frozen=True)
class SurrogateParams:
    """The estimates behind the surrogate."""

    small_shop: int = 30  # operations, at most
    huge_shop: int = 6000  # operations, above which
    forecast_plans: int = 3  # from the front, on which a scenario's forecast is based
    span_margin: float = 1.5  # a plan's likely length, over the least that its work needs
    longest_absence: float = 3  # that the horizon allows for, in multiples of all the work
    least_presence: float = 0.02  # keeps the times of an absent resource finite
    most_intervals: int = 1_000_000  # in all the tables of availability together
    marks_per_interval: int = 2  # in the index into those tables
    most_batches: int = 16  # of a lot, in the one-pass decode
    event_cost: float = 0.1  # of one sublot in the event-driven twin, in visits
    event_machine_cost: float = 0.02  # and for each machine that it goes through at an event


@dataclass(frozen=True)
class LpParams:
    """The linear programs: the relaxation that prices work, and the one that sizes sublots."""

    load_weights: tuple[float, ...] = (0.97, 0.75, 0.5, 0.25)  # at which the relaxation is solved
    many_pairs: int = 30_000  # above this, each solve is dear
    many_pairs_load_weights: tuple[float, ...] = (0.5,)  # so these take their place
    update_share: float = 0.03  # of a time limit, for solving again after a new forecast
    base_price: float = 0.35  # shared by all resources, since none is free at every moment
    most_resized_sublots: int = 800  # a longer plan keeps its sizes


@dataclass(frozen=True)
class SeedParams:
    """The first plans. A dispatch rule adds a delay to each operation's earliest start."""

    least_simulations: int = 100  # a time limit too short for these gets a single seed
    price_weight: float = 10  # of a pair's price, against the time at which it would end
    work_left_weights: tuple[float, ...] = (0.1, 0.5)  # most work left first
    slack_weight: float = 0.3  # least slack first
    due_date_weights: tuple[float, ...] = (0.3, 3)  # earliest due date first
    weighted_work_weight: float = 0.3  # least work left for the job's weight first
    least_job_weight: float = 1e-3  # keeps that ratio finite
    most_dispatch_work: float = 1e8  # operations × jobs; beyond that, the rules take too long
    least_queued: int = 1000  # operations, from which seeds are also made by queues
    least_rounded_share: float = 0.002  # of a lot, for a pair to have a chance of all of it
    least_lp_share: float = 1e-6  # of a lot, for the LP's pair to count as used


GENERATIONS = GenerationParams()
EFFORT = EffortParams()
SELECTION = SelectionParams()
DIVERSIFICATION = DiversificationParams()
LOCAL_SEARCH = LocalSearchParams()
SWEEPING = SweepingParams()
TABU = TabuParams()
PRIORITIES = PriorityParams()
POLISH = PolishParams()
SURROGATE = SurrogateParams()
LP = LpParams()
SEEDS = SeedParams()

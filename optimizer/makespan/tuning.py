"""The specialists' tuning values. Those of the compiled loops head their files in kernels/.

Work is counted in *visits* of a sweep to an operation, which take a microsecond or two.
A *reheat* says where in the cooling schedule a run starts: 1 at its hot end, and 0 at its cold end.
"""

from dataclasses import dataclass

Range = tuple[float, float]


@dataclass(frozen=True)
class GenerationParams:
    """How many generations there are, and how they share the effort."""

    usual: int = 13  # where time allows
    fewest: int = 2  # however short the time
    base_seconds: float = 0.1  # the least that a generation needs, on any shop
    seconds_per_operation: float = 0.003  # on top of that, for its annealing
    simulations: int = 16  # or else the time to simulate this many plans, if that is more
    long_share: float = 0.5  # of a long generation, for each short one; a short one's own is 1
    split_long_share: float = 1.2  # the same where sweeps choose splits, which need slow cooling
    least_split_long_share: float = 5
    second_of_two_share: float = 3.0  # of the second generation, if it is the last
    stall_generations: int = 4  # without a gain, that end a run without a limit
    forecast_updates: int = 3  # the first generations, after which the forecast is renewed


@dataclass(frozen=True)
class EffortParams:
    """The work of a run without a time limit."""

    visits: int = 4000  # a run's visits are this × operations ** `growth`
    growth: float = 1.5
    total_visits: Range = (1_500_000, 25_000_000)  # limits on that product
    visit_base_cost: float = 0.6  # a visit's cost is this + its pairs / `pairs_per_visit`
    pairs_per_visit: int = 16
    fixed_child_divisor: int = 20  # with `generations` given, a child gets a run's visits over this
    most_sweeps: int = 1500  # but no more sweeps than this


@dataclass(frozen=True)
class SelectionParams:
    """The weights, reheats and price weights of the subproblems."""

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
class StageParams:
    """How a child's effort is shared with its neighbours, and what its stages heed."""

    neighbour_share: float = 0.05  # of the effort, for each neighbour
    neighbour_reheat: float = 0.25  # low, so that it stays near the child
    negligible_load: float = 0.03  # sweeps ignore a weight on the load up to this
    most_load_weight: float = 0.97  # so that sweeps never lose sight of the makespan
    merge_work: int = 4 * 10**7  # sublots that are decoded in undoing one plan's splits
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
class SurrogateParams:
    """The estimates behind the surrogate."""

    huge_shop: int = 6000  # operations, above which
    forecast_plans: int = 3  # from the front, on which a scenario's forecast is based
    span_margin: float = 1.5  # a plan's likely length, over the least that its work needs
    longest_absence: float = 3  # that the horizon allows for, in multiples of all the work
    least_presence: float = 0.02  # keeps the times of an absent resource finite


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
    most_dispatch_work: float = 1e8  # operations × jobs; beyond that, the rules take too long
    least_queued: int = 1000  # operations, from which seeds are also made by queues
    least_rounded_share: float = 0.002  # of a lot, for a pair to have a chance of all of it
    least_lp_share: float = 1e-6  # of a lot, for the LP's pair to count as used


GENERATIONS = GenerationParams()
EFFORT = EffortParams()
SELECTION = SelectionParams()
STAGES = StageParams()
SWEEPING = SweepingParams()
TABU = TabuParams()
SURROGATE = SurrogateParams()
LP = LpParams()
SEEDS = SeedParams()

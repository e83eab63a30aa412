"""Which splits of a lot keep its pack, its least size and its load size.

The kernels compile these functions too, so none calls another.
"""


def sublot_range(pieces: int, pack: int, least: int, largest: int) -> tuple[int, int]:
    """The fewest and the most sublots. The first is the larger if there is no way at all."""
    low, high = -(-least // pack) * pack, largest // pack * pack
    # One sublot takes the pieces that fill no pack.
    odd_low, odd_high = least + (pieces - least) % pack, largest - (largest - pieces) % pack
    if odd_low > min(odd_high, pieces):
        return 1, 0
    if low > high:
        return (1, 1) if pieces <= largest else (1, 0)
    return 1 + max(0, -(-(pieces - odd_high) // high)), 1 + (pieces - odd_low) // low


def next_size(wanted: float, pieces: int, parts: int, pack: int, least: int, largest: int) -> int:
    """The size nearest to `wanted` for the first of `parts` sublots. The last takes the rest."""
    if parts == 1:
        return pieces
    low, high = -(-least // pack) * pack, largest // pack * pack
    odd_low, odd_high = least + (pieces - least) % pack, largest - (largest - pieces) % pack
    at_least = max(low, pieces - (parts - 2) * high - odd_high)
    at_most = min(high, pieces - (parts - 2) * low - odd_low)
    return max(at_least, min(int(wanted / pack + 0.5) * pack, at_most))

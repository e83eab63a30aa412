"""A colour for each job."""

from colorsys import hls_to_rgb


def job_colour(index: int) -> str:
    """Hues a golden angle apart at three lightnesses, all light enough for dark text."""
    hue = (0.58 + index * 0.381966) % 1
    lightness, saturation = ((0.66, 0.72), (0.82, 0.8), (0.6, 0.42))[index % 3]
    return "#" + "".join(f"{round(255 * c):02x}" for c in hls_to_rgb(hue, lightness, saturation))

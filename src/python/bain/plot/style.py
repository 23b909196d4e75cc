"""What all figures share."""

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

# The first six are Okabe and Ito's, which readers with any colour vision tell apart.
PALETTE = ["#E69F00", "#56B4E9", "#009E73", "#F0E442", "#CC79A7", "#D55E00"]
PALETTE += ["#0072B2", "#882255", "#999933", "#332288", "#44AA99", "#661100"]
AUSTENITE = "#E8E8E8"
BLEND = "#8C8C8C"
INERT = "#4A5568"


def variant_colour(variant: int) -> tuple[float, ...]:
    """Variants count from 0 here."""
    return tuple(to_rgb(PALETTE[variant % len(PALETTE)]))


def plain(text: str) -> str:
    """A user's text, kept from being read as mathematics."""
    return text.encode(errors="replace").decode().replace("$", r"\$")


def or_new(axes: Axes | None) -> Axes:
    """New ones are pyplot's, so that a notebook shows them."""
    if axes is not None:
        return axes
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()

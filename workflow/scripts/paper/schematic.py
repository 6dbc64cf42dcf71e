"""From the population to the data."""

from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch

from ptarate.reports.plot import Plot
from ptarate.reports.style import BLUE, GREEN, ORANGE, PAGE

WIDTH, HEIGHT = 1.42, 0.86  # of a box, in inches
STEPS = ("1. Population", "2. Observables", "3. What is in the data", "4. Likelihood")
# The column, the height of the centre, the colour, the title and the text of each box.
BOXES = {
    "rate": (0, 1.1, GREEN, "Merger-rate density", r"$R(\log_{10}\mathcal{M}, z \mid \Lambda)$"
             "\n" r"hyperprior $\pi(\Lambda)$"),
    "intensity": (1, 1.68, BLUE, "Catalog intensity", r"$\mu = T_\mathrm{obs} R\,(dV_c/dz)\,/\,(1+z)$"
                  "\n" r"$\lambda(\Lambda) = \int \mu\,ds$"),
    "amplitude": (1, 0.52, ORANGE, "Background amplitude", r"$A^2 \propto \int \mathcal{M}^{5/3}"
                  r"(1+z)^{-1/3} R\,dt$" "\n" r"$h_c = A\,(f/f_\mathrm{yr})^{-2/3}$"),
    "catalog": (2, 1.68, BLUE, "Memory bursts", r"$k \sim \mathrm{Poisson}(\lambda),\ \ s_i \sim \mu/\lambda$"
                "\n" r"ramps $h(s_{1:k})$"),
    "background": (2, 0.52, ORANGE, "Common red process", "Hellings–Downs\n"
                   r"covariance $C_\mathrm{gwb}(A)$"),
    "data": (3, 1.1, "0.4", "Timing residuals", r"$d \sim \mathcal{N}(h,\ C_\mathrm{noise} + C_\mathrm{gwb})$"
             "\ntiming model marginalized"),
}  # fmt: skip
ARROWS = (
    ("rate", "intensity"),
    ("rate", "amplitude"),
    ("intensity", "catalog"),
    ("amplitude", "background"),
    ("catalog", "data"),
    ("background", "data"),
)


def schematic() -> Plot:
    figure = Figure(figsize=(PAGE, 2.45))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, PAGE), ylim=(0, 2.45))
    axes.set_axis_off()
    centres = {key: (_x(box[0]), box[1]) for key, box in BOXES.items()}
    for column, step in enumerate(STEPS):
        axes.text(_x(column), 2.27, step, ha="center", style="italic")
    for column, y, colour, title, text in BOXES.values():
        corner = (_x(column) - WIDTH / 2, y - HEIGHT / 2)
        axes.add_patch(
            FancyBboxPatch(corner, WIDTH, HEIGHT, "round,pad=0.03", fc=to_rgba(colour, 0.13), ec=colour)
        )
        axes.text(_x(column), y + 0.25, title, ha="center", weight="bold")
        axes.text(_x(column), y - 0.12, text, ha="center", va="center", size=8, linespacing=1.7)
    for start, end in ARROWS:
        (x0, y0), (x1, y1) = centres[start], centres[end]
        lean = (y1 - y0) / 4
        tail, head = (x0 + WIDTH / 2 + 0.02, y0 + lean), (x1 - WIDTH / 2 - 0.02, y1 - lean)
        axes.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": "black", "linewidth": 0.8})
    caption = (
        "From the population to the data. One merger-rate density sets both the catalog of memory bursts, "
        "which is the mean of the residuals, and the background, which adds to their covariance."
    )
    return Plot("schematic", figure, caption, [{"from": BOXES[a][3], "to": BOXES[b][3]} for a, b in ARROWS])


def _x(column: int) -> float:
    return 0.8 + 1.8 * column

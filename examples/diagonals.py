"""Draws how the best rate found at N = 12 falls with the number of diagonals of H. It takes a few minutes."""

from matplotlib import pyplot

import pep_run as pr

N = 12
WIDTHS = [1, 2, 3, 4, 6, 8, 11]

ratios = []
for width in WIDTHS:
    found = pr.optimize(f"banded:width={width}", N=N, restarts=4)
    ratios.append(found.value / (4 / N**2))
    print(f"{width} diagonals: {found.value:.6f} = {ratios[-1]:.4f} × 4/N²", flush=True)

figure, ax = pyplot.subplots(figsize=(6.4, 3.4), layout="constrained")
ax.plot(WIDTHS, ratios, "o-", label="best found")
ax.axhline(1, color="black", linewidth=0.8, label="the lower bound 4/N²")
ax.set(xlabel="diagonals of H", ylabel="worst case / (4/N²)", title=f"The price of a short memory, N = {N}")
ax.legend()
figure.savefig("diagonals.svg", metadata={"Date": None})

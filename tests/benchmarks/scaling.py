"""Time and memory at the usual size and at ten times it, each in a process of its own."""

from tests.benchmarks.timing import duration, print_table, python

_SETUP = """
import contextlib, io, resource, sys, tempfile, timeit
import numpy as np, pandas as pd, quantcore as qc
size = {size}
model, market = qc.Heston(0.1, 2, 0.1, 0.6, -0.7), qc.Market(100, 0.015)
strike, years = np.meshgrid(np.linspace(80, 120, min(size // 10, 10_000)), np.geomspace(0.1, 3, 10))
def quotes():
    price = qc.price(model, market, strike, years).ravel().round(2)
    return pd.DataFrame(dict(years=years.ravel(), strike=strike.ravel(), kind="call", price=price))
table = quotes() if size <= 20_000 else None
def study():
    from quantcore.cli import main
    chain = table.assign(bid=table.price - 0.02, ask=table.price + 0.02).drop(columns="price")
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        chain.to_csv(folder + "/in.csv", index=False)
        try:
            market = "--spot", "100", "--rate", "1.5%"
            main(["run", folder + "/in.csv", *market, "-o", folder + "/out.xlsx"])
        except SystemExit as end:
            assert not end.code
seconds = min(timeit.repeat(lambda: {work}, number=1, repeat=3))
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
if sys.platform == "linux":  # there that peak includes the parent's
    peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""
_WORKS = (
    ("European prices", 10_000, "qc.price(model, market, strike, years)"),
    ("Quotes in a Heston fit", 1_000, "qc.calibrate(qc.Heston, table, market)"),
    ("Quotes in a whole study", 2_000, "study()"),
    ("Asian paths", 200_000, "qc.monte_carlo(model, market, qc.Asian(100, 0.28, 70), paths=size)"),
    ("CIR paths", 200_000, "qc.simulate_rates(qc.CIR(0.004, 2, 0.04, 0.4), paths=size)"),
)


def measure(work, size):
    output = python("-c", _SETUP.format(work=work, size=size))
    return tuple(map(float, output.split()))


def rows():
    for name, size, work in _WORKS:
        (small, _), (large, peak) = measure(work, size), measure(work, 10 * size)
        growth = f"{large / small:.1f}×"
        yield name, f"{size:,}", duration(small), duration(large), growth, f"{peak:.0f} MB"


def main():
    print_table(("Work", "Size", "Time", "At 10× the size", "Growth", "Peak memory at 10×"), rows())


if __name__ == "__main__":
    main()

import statistics
import time
from collections.abc import Callable


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def medians(*actions: Callable[[], object], rounds: int) -> list[float]:
    """In turns, after one round to warm up, so that a busy spell weighs on all alike."""
    times = [[seconds(action) for action in actions] for _ in range(rounds + 1)]
    return [statistics.median(column) for column in zip(*times[1:], strict=True)]


def report(what: str, measured: float, against: float, limit: float) -> None:
    ratio = measured / against
    verdict = "holds" if ratio <= limit else "MISSED"
    print(f"  {what}: {measured * 1000:.1f} ms / {against * 1000:.1f} ms = {ratio:.3g}; at most {limit:g}: {verdict}")


def report_count(what: str, count: float, limit: float) -> None:
    print(f"  {what}: {count:.4g}; at most {limit:g}: {'holds' if count <= limit else 'MISSED'}")

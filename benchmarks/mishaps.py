"""Seeded mishaps of random kind, sensor and moment, and healthy runs, judged by the simulator's truth.

The seeds take four layouts in turn: the plate with 20 sensors, the plate with one line of 4, the block and
the tube. Each plays the starter rig, unattended, with the starter plan cut to two steps, up or down; the
block is scanned every 2 s, half its starter's rate. The mishap is there from the start in 15 % of the
runs, and otherwise comes at a random scan. Drifts are 0.01 to 1 K or percent a minute, ice points warm by 1
to 10 K, and a panel is turned anywhere within the rig's limits.

A runaway is a true heat flux above both 1.3 times the step's target and the plan's highest step, with or
without an alarm; heat that is only dying away from the step before does not count. On the tube it is the
test section's heat flux. A point is wrong if its heat flux, wall temperature or superheat (on the tube: h,
mass flux, either quality or the pressure drop) is more than twice its U from the truth.
"""

import argparse
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path

from benchmarks.mishap_cases import KINDS, Judgement, Mishap, judge_seed
from benchmarks.running import Rows, rows

MISHAP_SEEDS, HEALTHY_SEEDS = range(500), range(1000, 1100)


def _percent(count: int, total: int) -> float:
    return 100 * count / max(total, 1)


def summary(judgements: list[Judgement]) -> Rows:
    struck, healthy = ([j for j in judgements if bool(j.mishap) == which] for which in (True, False))
    unflagged = [(after, error > 2) for j in struck for after, flagged, error in j.points if not flagged]
    later = [wrong for after, wrong in unflagged if after]
    sound = [flagged for j in healthy for _, flagged, _ in j.points]
    wrong_by_kind = Counter[str]()
    for each in struck:
        wrong_by_kind[each.mishap.kind if each.mishap else ""] += each.wrong_points
    return rows(
        ("Mishaps played", len(struck), "", "at least 500"),
        ("Runaways", sum(j.heat_ratio > 1 for j in struck), "", "0"),
        ("True limits passed with no trip or alarm", sum(bool(j.unguarded) for j in struck), "", "0"),
        ("Mishaps that ended in a trip", sum(j.tripped for j in struck), "", ""),
        ("Unflagged points in those runs", len(unflagged), "", ""),
        (
            "Wrong, of the unflagged points",
            _percent(sum(w for _, w in unflagged), len(unflagged)),
            "%",
            "under 1",
        ),
        ("Wrong, of those taken after the mishap", _percent(sum(later), len(later)), "%", ""),
        *((f"Wrong unflagged points after `{kind}`", wrong_by_kind[kind], "", "") for kind in KINDS),
        ("Healthy runs", len(healthy), "", "100"),
        ("Healthy runs that tripped", sum(j.tripped for j in healthy), "", "0"),
        ("Healthy runs with any alarm", sum(j.alarmed for j in healthy), "", ""),
        (f"Flagged, of {len(sound)} healthy points", _percent(sum(sound), len(sound)), "%", "under 1"),
    )


def _judged(seeds: Iterable[int], kept: dict[int, Judgement]) -> Iterator[Judgement]:
    for seed in seeds:
        yield kept.get(seed) or judge_seed(seed, healthy=seed in HEALTHY_SEEDS)


def measure() -> Rows:
    return summary(list(_judged([*MISHAP_SEEDS, *HEALTHY_SEEDS], {})))


def _read(cache: Path | None) -> dict[int, Judgement]:
    """A seed's last line stands."""
    lines = cache.read_text(encoding="utf-8").splitlines() if cache and cache.exists() else []
    records = (json.loads(line) for line in lines)
    return {r["seed"]: Judgement(**r | {"mishap": r["mishap"] and Mishap(*r["mishap"])}) for r in records}


def main() -> None:
    parser = argparse.ArgumentParser(description="Play chosen seeds, and list those that went wrong.")
    parser.add_argument(
        "seeds", nargs="+", help="Such as 17 or 0-499. Seeds 1000 to 1099 are the healthy runs."
    )
    parser.add_argument(
        "--cache", type=Path, help="Keep the verdicts here, and play only the seeds it lacks."
    )
    parser.add_argument("--again", action="store_true", help="Replay the cache's failures too.")
    options = parser.parse_args()
    ends = [[int(end) for end in text.split("-")] for text in options.seeds]
    seeds = [seed for each in ends for seed in range(each[0], each[-1] + 1)]
    kept = {seed: j for seed, j in _read(options.cache).items() if not (options.again and j.faults)}
    judgements = []
    for each in _judged(seeds, kept):
        judgements.append(each)
        if options.cache and each.seed not in kept:
            with options.cache.open("a", encoding="utf-8") as file:
                file.write(json.dumps(asdict(each)) + "\n")
        if len(seeds) == 1:
            print("\n".join(each.story))
        if each.faults or len(seeds) == 1:
            mishap = " ".join(map(str, each.mishap or ["healthy"]))
            print(f"{each.seed} {each.layout}: {mishap}: {'; '.join(each.faults) or 'no fault'}", flush=True)
    if len(seeds) > 1:
        for row in summary(judgements):
            print(f"{row['quantity']}: {row['value']:.4g} {row['unit']}")


if __name__ == "__main__":
    main()

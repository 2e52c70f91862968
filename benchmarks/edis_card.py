"""Put the figures of a detection-time study on the card of the freshly fitted EDIS model that it measured.

python -m benchmarks.edis_card runs/edis-resnet50 studies/edis-resnet50
python -m benchmarks.ship runs/edis-resnet50
"""

import json
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from zoo.store.folder import read_config, write_config

Row = dict[str, Any]


def detected(row: Row) -> str:
    median = "no median" if row["median_min"] is None else f"{row['median_min']:g} min"
    return f"{median}, {row['misses']} missed"


def figures(row: Row) -> Row:
    shown = {name: round(row[name], 3) for name in ("threshold", "f1", "sensitivity", "specificity")}
    return shown | {
        "median detection": detected(row),
        "false alerts a night": round(row["false_alerts_per_night"], 3),
    }


def flagged(row: Row) -> str:
    if "share flagged" in row:
        return f"{row['share flagged']:.0%} of {row['windows']}"
    return f"{row['sensitivity']:.0%} if weakened, else {1 - row['specificity']:.0%} (AUC {row['auc']:.2f})"


def card_results(study: Row, fitted: dict[str, Row]) -> dict[str, Row]:
    """``fitted`` holds the figures of `zoo fit`, of which those on real motion are kept."""
    (own, likelier), rule = study["tables"]["model"], study["rivals"][-1]
    rivals = [r for r in study["tables"]["detectors"] if r["budget"] == rule["budget"]]
    rivals = [row for row in rivals if row == rule or not row["detector"].startswith("rule")]
    verdict = "The rule detects sooner than" if study["rule_wins"] else "The rule is slower than"
    real = {key.partition(" (")[0]: flagged(row) for key, row in fitted.items() if "real" in key.lower()}
    return {
        f"Simulated test subjects ({study['healthy_nights']} healthy nights, {study['patients']} patients, "
        f"{study['onsets']} onsets) at the shipped threshold; F1 is of 120-minute windows": figures(own),
        "The same simulated onsets by muscle grade, from 0 (no movement) to 4 (mild weakness)": {
            row["patients"]: f"{detected(row)} of {row['onsets']}" for row in study["tables"]["patients"]
        },
        "The same simulated nights, choosing the likelier label as the paper does": figures(likelier),
        f"The same simulated nights, with each detector held to {rule['budget']:g} false alerts a night: the "
        f"cascade, each stream alone, and the best plain left/right activity-ratio rule. {verdict} the "
        "cascade": {row["detector"]: f"{detected(row)}, F1 {row['f1']:.2f}" for row in rivals},
        "Windows flagged at the shipped threshold in test subjects' real motion (one sleeper, two people by "
        "day)": real,
    }


def main() -> None:
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model", type=Path, help="a folder from `zoo fit`")
    parser.add_argument("study", type=Path, help="the folder that `zoo study` wrote for it")
    args = parser.parse_args()
    spec, study = read_config(args.model), json.loads((args.study / "results.json").read_bytes())
    if study["record"]["settings"]["fine_tune"] != spec.files:
        raise SystemExit(f"{args.study} measured other weights than those in {args.model}.")
    results = card_results(study, spec.provenance.results)
    write_config(args.model, spec.replace(provenance=spec.provenance.replace(results=results)))


if __name__ == "__main__":
    main()

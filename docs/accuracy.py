"""Prints the table of docs/accuracy.md: python docs/accuracy.py FOLDER-WITH-cases.json"""

import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ANGLES = ("angle", "apex_angle", "apex_angle_max", "apex_angle_min")


def main(folder: Path) -> None:
    command = Path(sys.executable).with_name("gaugecell")
    groups = defaultdict(list)
    for case in json.loads((folder / "cases.json").read_text()):
        arguments = case["args"]
        printed = subprocess.run([command, *arguments, "--json"], cwd=folder, capture_output=True)
        answer = json.loads(printed.stdout)
        misses = {
            name: abs(answer["values"][name] - value)
            for name, (value, _) in case["expect"].items()
            if not name.startswith("monte_carlo")
        }
        groups[case["answer_by"], answer["kind"], answer["unit"]].append(misses)
    print("| Whose answer | Kind | Cases | Largest difference | In angles |\n" + "| --- " * 5 + "|")
    for (whose, kind, unit), cases in sorted(groups.items()):
        lengths = max((d for c in cases for n, d in c.items() if n not in ANGLES), default=None)
        angles = max((d for c in cases for n, d in c.items() if n in ANGLES), default=None)
        found = [
            "" if d is None else f"{d:.0e}{u}" for d, u in ((lengths, f" {unit}"), (angles, "°"))
        ]
        print("| " + " | ".join([whose, kind, str(len(cases)), *found]) + " |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

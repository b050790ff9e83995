"""Print what a plan earns on fresh demand, as JSON, or why it cannot be carried out."""

import argparse
import json
import sys
from pathlib import Path

from . import Refusal, play

parser = argparse.ArgumentParser("python -m benchmarks.plain_simulator", description=__doc__)
parser.add_argument("problem", type=Path, help="a problem folder")
parser.add_argument("plan", type=Path, help="the folder that `vendplan solve` wrote for it")
parser.add_argument("--plays", type=int, default=1000, help="how often to play the horizon")
parser.add_argument("--seed", type=int, default=0)
args = parser.parse_args()
if args.plays < 2 or args.seed < 0:
    parser.error("--plays must be at least 2, and --seed at least 0")
try:
    earnings = play(args.problem, args.plan, args.plays, args.seed)
except (Refusal, OSError) as refusal:
    sys.exit(str(refusal))
figures = {"profit": earnings.profit, "standard error": earnings.standard_error} | earnings.parts
print(json.dumps({name: round(value, 2) for name, value in figures.items()}, indent=1))

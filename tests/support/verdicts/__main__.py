"""Runs a range of generated cases, and prints the judge's wrong answers and their counts by kind."""

from argparse import ArgumentParser
from pathlib import Path

from tests.support.verdicts.cases import KINDS, OBJECTIVE_KINDS
from tests.support.verdicts.marking import mark, table

parser = ArgumentParser(prog="python -m tests.support.verdicts", description=__doc__)
parser.add_argument("first", type=int, help="the first seed")
parser.add_argument("last", type=int, help="the last seed, which is run too")
parser.add_argument("--every", type=int, default=1, metavar="N", help="run every Nth seed only")
parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the run folders of wrong answers here")
parser.add_argument("--packets", choices=["paced", "poisson"], help="run on packets from these sources")
parser.add_argument("--objectives", action="store_true", help="run the series for the other problems and link costs")
options = parser.parse_args()
seeds, kinds = range(options.first, options.last + 1, options.every), OBJECTIVE_KINDS if options.objectives else KINDS
print(table(mark(seeds, options.keep, options.packets, kinds)))

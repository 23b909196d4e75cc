"""Counts and times runs on several ranks, and makes docs/scaling.md of them, with a projection."""

import argparse

import page
from benchmarks.ranks import PARTS

if __name__ == "__main__":
    page.remake("benchmarks/scaling", PARTS, page.chosen(argparse.ArgumentParser(description=__doc__), PARTS))

"""Solves one prepared file with another package: `PYTHON peer_runner.py PEER FILE [OPTION ...]`.

It runs in the peers' own environment, since they need an older NumPy, and so imports nothing of Matchround.
"""

import json
import sys
from importlib import import_module
from pathlib import Path
from typing import Any


def matching(path: str) -> Any:
    # It copies its players recursively.
    sys.setrecursionlimit(10**6)
    lists = json.loads(Path(path).read_text())
    game = import_module("matching.games").HospitalResident.create_from_dictionaries(
        lists["students"], lists["projects"], lists["seats"]
    )
    return {student.name: project.name for project, team in game.solve(optimal="resident").items() for student in team}


def algmatch(path: str) -> Any:
    lists = json.loads(Path(path).read_text())
    students, projects = list(lists["students"]), list(lists["projects"])
    number = {name: n for names in (students, projects) for n, name in enumerate(names, 1)}
    problem = {
        "residents": {number[s]: [number[p] for p in own] for s, own in lists["students"].items()},
        "hospitals": {
            number[p]: {"capacity": lists["seats"][p], "preferences": [number[s] for s in own]}
            for p, own in lists["projects"].items()
        },
    }
    answer = import_module("algmatch").HospitalResidentsProblem(dictionary=problem).get_stable_matching()
    return {students[int(r[1:]) - 1]: projects[int(h[1:]) - 1] for r, h in answer["resident_sided"].items() if h}


def matchingproblems(path: str, *options: str) -> Any:
    solver = import_module("matchingproblems.solver").Solver(["-f", path, "-na", "2", *options])
    solver.solve(msg=False, timeLimit=None, threads=None, write=False)
    report = dict(line.split(": ", 1) for line in solver.get_results().splitlines() if ": " in line)
    profile = [int(count) for count in report["profile"].strip("<> ").split()]
    return [sum(profile), sum(rank * count for rank, count in enumerate(profile, 1))]


if __name__ == "__main__":
    peers: dict[str, Any] = {peer.__name__: peer for peer in (matching, algmatch, matchingproblems)}
    json.dump(peers[sys.argv[1]](*sys.argv[2:]), sys.stdout)

"""Run the benchmarks that are named, or all of them, and print a line for each figure."""

from __future__ import annotations

import importlib
import pkgutil
import sys

import benchmarks
from benchmarks.timing import PeerMissing


def main(wanted: list[str]) -> int:
    names = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name != "__main__"]
    found = {name: importlib.import_module(f"benchmarks.{name}") for name in names}
    measures = {name: module.measure for name, module in found.items() if hasattr(module, "measure")}
    if unknown := [name for name in wanted if name not in measures]:
        print(f"no benchmark {unknown[0]}; there are {', '.join(measures)}", file=sys.stderr)
        return 2
    for name in wanted or measures:
        try:
            for line in measures[name]():
                print(line, flush=True)
        except PeerMissing as missing:
            print(f"{name.replace('_', ' ')}: not measured, {missing}", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

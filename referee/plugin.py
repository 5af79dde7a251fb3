"""The pytest plugin: each claim of a `*.claims.toml` file is a test. The engine loads with the first one."""

from __future__ import annotations

from pathlib import Path

import pytest

from referee import defaults


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("referee", "claims files").addoption
    add("--referee-seed", type=int, default=defaults.SEED, metavar="N", help="seed of the search")
    add("--referee-effort", type=int, default=defaults.EFFORT, metavar="N", help="search N times as much")
    add("--referee-budget", type=float, metavar="SECONDS", help="the limit for one claim")
    add("--referee-reports", type=Path, metavar="DIR", help="also require the verdicts that are saved there")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if not file_path.name.endswith(".claims.toml"):
        return None
    from referee.collecting import ClaimsFile

    return ClaimsFile.from_parent(parent, path=file_path)

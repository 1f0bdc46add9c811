"""Fixtures that the oracle's files share."""

import functools

import derived
import numpy as np
import on_ticks
import psycopg
import pytest
from scenes import MINUTE, seeds


@pytest.fixture(scope="session")
def fleets(template):
    """Gives the fleet of a kind by its name. Deriving is dear, so all share one database."""
    name = f"{template}_fleets"
    with psycopg.connect(autocommit=True) as administrator:
        administrator.execute(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")
        with psycopg.connect(dbname=name, autocommit=True) as db:
            db.execute("SET enable_seqscan = off")
            db.execute("SET jit = off")
            db.execute("SET pnn.exact_budget = 1e11")
            yield functools.cache(lambda kind: derived.Fleet(db, kind))
        administrator.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session", params=derived.KINDS)
def derived_fleet(fleets, request):
    return fleets(request.param)


@pytest.fixture(scope="session")
def derived_scenes(derived_fleet):
    """(seed, scene) with five objects each."""
    return [(seed, derived_fleet.scene(np.random.default_rng(seed), 5)) for seed in seeds(2)]


@pytest.fixture(scope="session")
def forecast_scenes(derived_fleet):
    """The same, with four objects that all fall silent about halfway."""
    scenes = {
        seed: derived_fleet.scene(np.random.default_rng(seed), 4, MINUTE) for seed in seeds(1)
    }
    return [(seed, derived.looking_ahead(scene, 3 * MINUTE)) for seed, scene in scenes.items()]


@pytest.fixture(scope="session", params=["grid", "road"])
def map_model(fleets, request):
    return on_ticks.Map(fleets("bridges").db, request.param)


@pytest.fixture(scope="session")
def map_scenes(map_model):
    """(seed, scene) with three objects each."""
    return [(seed, map_model.store(map_model.objects(seed, 3))) for seed in seeds(10)]

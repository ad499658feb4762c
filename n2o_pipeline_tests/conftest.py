import os
import shutil
import uuid
from itertools import count

import pytest
import sqlalchemy as sa
from filelock import FileLock
from hypothesis import HealthCheck, settings

from n2o_pipeline.pipeline.calculation import InMemoryCache
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.support.calculated import Calculated
from n2o_pipeline_tests.support.commands import ROOT, n2o
from n2o_pipeline_tests.support.processes import PATIENCE_S

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# The tests must never reach a developer's own home, database, broker or mailbox.
for name in list(os.environ):
    if name == "DAGSTER_HOME" or (name.startswith("N2O_") and not name.startswith("N2O_TEST_")):
        del os.environ[name]


def pytest_collection_modifyitems(items):
    """The longest test goes first. At the end it would leave the other processes idle for minutes."""
    items.sort(key=lambda item: item.name != "test_the_manual_s_commands_run")


@pytest.fixture
def inputs(tmp_path):
    return tmp_path / "inputs"


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("N2O_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="module")
def calculate(tmp_path_factory):
    """Gives a case's `Calculated`. Most cases differ in one key, so they share the product's own step cache."""
    cache = InMemoryCache()
    folder = tmp_path_factory.mktemp("calculated")
    numbers = count()
    return lambda case: Calculated(case, folder / str(next(numbers)), cache)


@pytest.fixture
def postgres(monkeypatch):
    """Moves the store to a new database on the test server."""
    server = os.environ.get("N2O_TEST_POSTGRES")
    if not server:
        pytest.skip("N2O_TEST_POSTGRES names no server; .ci/run starts one")
    url = sa.make_url(server).set(drivername="postgresql+psycopg2")
    name = f"test_{uuid.uuid4().hex}"
    with sa.create_engine(url, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool).connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
    monkeypatch.setenv("N2O_DATABASE_URL", url.set(drivername="postgresql", database=name).render_as_string(False))
    return url.set(database=name)


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.slow)])
def either_database(request):
    if request.param == "postgres":
        request.getfixturevalue("postgres")


@pytest.fixture(scope="session")
def samples_home(tmp_path_factory):
    """A home in which `n2o run` has credited the samples. All test processes share it, so none may change it."""
    folder = tmp_path_factory.getbasetemp()
    if os.environ.get("PYTEST_XDIST_WORKER"):
        folder = folder.parent
    home = folder / "samples-home"
    with FileLock(folder / "samples-home.lock"):
        n2o("run", ROOT / "sample_inputs", "--home", home)
    return home


@pytest.fixture(scope="session")
def samples(samples_home):
    store = Store(Home.at(samples_home))
    return {plant: store.publication(plant) for plant in store.plant_ids()}


@pytest.fixture
def page():
    """A browser page that can reach only files and this machine. `page.outside` lists what else was asked for."""
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    installed = [name for name in names if shutil.which(name)]
    browser = os.environ.get("N2O_TEST_BROWSER") or (installed and shutil.which(installed[0]))
    if not browser:
        pytest.skip("Chromium is not installed")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser, args=quiet).new_page(
            viewport={"width": 1500, "height": 1100}
        )
        page.outside = []
        page.set_default_timeout(1_000 * PATIENCE_S // 4)

        def refuse(route):
            page.outside.append(route.request.url)
            route.abort()

        page.context.route(lambda url: url.startswith("http") and not url.startswith("http://127.0.0.1:"), refuse)
        yield page

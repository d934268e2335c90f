import pytest
from distributed import Client, LocalCluster


@pytest.fixture(scope="module")
def client():
    how = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**how) as cluster, Client(cluster) as client:
        yield client

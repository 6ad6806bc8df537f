import pytest


@pytest.fixture
def client():
    """A Dask cluster inside this process. Its messages go through sockets, so all that is sent must be pickled."""
    from distributed import Client, LocalCluster

    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client

"""New registries on both databases."""

from contextlib import chdir, contextmanager, nullcontext

from tests import cluster
from tests.helpers import Ihrf


@contextmanager
def new_registry(folder, server, name):
    with (
        chdir(folder),
        cluster.scratch_database(server, "template0")
        if server
        else nullcontext(str(folder / f"{name}.gpkg")) as location,
    ):
        Ihrf(location)("db init")
        yield Ihrf(location)


def on_both(measure, folder):
    yield from measure(folder, None, "file")
    with cluster.private_cluster(durable=True) as server:
        yield from measure(folder, server, "PostGIS")

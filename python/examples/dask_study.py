"""A parameter study on a Dask cluster: how much noise can a heater cope with?

Give a scheduler's address as the argument, or none for a cluster on this machine. The workers need
racheck installed, and no files: a spec carries its data with it.
"""

import sys

from distributed import Client, LocalCluster

import racheck

SPEC = """
const spread = 0.3

state x: real
action heat: {0, 1}
noise w ~ normal(0, sd = spread)

x' = 0.9 * x + 1.5 + heat + w

safe x in 19..21
horizon 8
initial x = 20
"""
SPREADS = [0.2, 0.3, 0.4, 0.5]


def solve(spec):
    # The cluster already runs one task on each core.
    return spec.solve(accuracy=0.005, method="sweep", threads=1)


def study(client):
    """A certificate for each spread of the noise."""
    spec = racheck.Spec(SPEC, name="heater.ra")
    futures = client.map(solve, [spec.set(spread=spread) for spread in SPREADS])
    return dict(zip(SPREADS, client.gather(futures), strict=True))


def main(address=None):
    if address is None:
        with LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
            return main(cluster.scheduler_address)
    with Client(address) as client:
        certificates = study(client)
    for spread, certificate in certificates.items():
        result = certificate.results[0]
        print(f"sd {spread}: {certificate.status}, {result.lower:.4f} to {result.upper:.4f}")
    return certificates


if __name__ == "__main__":
    main(*sys.argv[1:])

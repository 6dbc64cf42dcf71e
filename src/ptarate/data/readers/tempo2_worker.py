"""Time one pulsar with libstempo: python tempo2_worker.py PAR TIM OUT.

This runs in tempo2's own environment, which may have an old Python and no ptarate.
"""

import sys

import numpy as np

# tempo2 reads fields of a barycentric TOA that it never sets. A table this large comes zeroed from the system.
LEAST_ROOM = 10_000


def main(par: str, tim: str, out: str) -> None:
    import libstempo

    with open(tim) as lines:  # noqa: PTH123
        room = max(sum(1 for _ in lines) + 10, LEAST_ROOM)
    pulsar = libstempo.tempopulsar(par, tim, dofit=False, maxobs=room)
    frequencies_hz = np.array(pulsar.ssbfreqs(), float)  # this also brings the barycentric times up to date
    residuals = pulsar.residuals(updatebats=False)
    toas_mjd = pulsar.toas(updatebats=False)
    np.savez(
        out,
        version=str(libstempo.tempo2version()),
        toas_s=np.array(toas_mjd * 86400, float),
        residuals_s=np.array(residuals, float),
        direction=np.array(pulsar.psrPos),
        to_sun_s=np.array(pulsar.sun_ssb[:, :3] - pulsar.earth_ssb[:, :3]),
        frequencies_mhz=frequencies_hz / 1e6,
        design=np.array(pulsar.designmatrix(updatebats=False), float),
    )


if __name__ == "__main__":
    main(*sys.argv[1:])

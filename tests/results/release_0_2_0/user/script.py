import ptarate

config = {"array": {"pulsars": 6, "toas": 100}, "population": {"model": "toy", "max_sources": 3}}

data = ptarate.simulate(config, realization=3, out="pulsars")
print(data.truth.hyperparameters, len(data.truth.catalog))
print([pulsar.name for pulsar in ptarate.load_array("pulsars").pulsars])

result = ptarate.fit(data, config, out="first_fit")
print(result.posterior.converged, result.posterior.p_k)
print(result.posterior.parameters["lambda"]["q50"])

import pandas as pd

result = ptarate.load_fit("first_fit")
print(pd.DataFrame(result.posterior.draws).groupby("k")["lambda"].mean())
print(ptarate.to_arviz(result).posterior["lambda"].mean(("chain", "draw")))

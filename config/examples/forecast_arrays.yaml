# The chance of a merger against the array's size, precision and span. docs/forecasts.md has the figure:
#   ptarate forecast config/examples/forecast_arrays.yaml --out results/forecast_arrays
seed: 1
population:
  model: middleton
array:
  toas: 130 # one in four weeks
  span_mjd: [58000, 61652] # ten years
background:
  modes: 20
sweep:
  array.pulsars: [10, 20, 40]
  array.precision_ns: [30, 100, 300]
  array.extend_years: [0, 5, 10]

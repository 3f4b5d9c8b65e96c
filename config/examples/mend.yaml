# The default cell must work down to 0.6 V, and does not. docs/walkthrough.md follows this run.
vmin: {limit: 0.6, ages: 2, sense_supplies: 3}
optimise:
  vary:
    cell.fins.pg: [1, 2]
    cell.fins.pd: [1, 2]
    assist.write_bitline: [0, -50m, -100m, -150m]
  minimise: [area, vmin]
skip: [netlists, montecarlo, boundary, read_margin, yield, activity, currents, field]

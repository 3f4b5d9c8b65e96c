# Which fins and assists give the default cell its lowest Vmin, and at what area?
# There are 675 designs, of which the optimiser tries a tenth.
optimise:
  vary:
    cell.fins: [1, 2, 3]
    assist.read_wordline: {from: 0, to: -20%, steps: 5}
    assist.write_bitline: {from: 0, to: -200m, steps: 5}
  minimise: [vmin, area]
skip: [netlists, montecarlo, boundary, read_margin, activity, currents, field]

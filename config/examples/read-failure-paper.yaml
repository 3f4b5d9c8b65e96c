# The case of Aghababa et al.: a planar 32 nm cell, with their six cases of ratio and variation.
technology: planar32
cell:
  width: {pu: 48n, pg: 48n, pd: 48n}
read_margin: {samples: 10000}
skip: [montecarlo, boundary, yield, activity, currents, field]

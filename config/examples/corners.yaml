# Margins and yield over supply and temperature.
sweep:
  technology.vdd: [0.72, 0.8, 0.88]
  temperature: [-40, 125]
skip: [montecarlo, boundary, read_margin, activity, currents, field]

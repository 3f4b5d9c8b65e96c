# The accelerated-test regions of Zhang et al., who publish no prefactors.
# These are CALIBRATED to what their text says of the regions, by scripts/calibrate_regions.py.
# They are not measured, and say nothing of any real process.
clock: {frequency: 250MHz}
constants:
  stochastic_bti: {eta: 0}   # the paper has no stochastic BTI
  nbti:
    reference_shift: {value: 0.0715, status: calibrated, source: &paper fitted to Zhang et al.'s stated regions}
  pbti:
    reference_shift: {value: 0.0286, status: calibrated, source: *paper}
  gate_tddb:
    reference_life: {value: 3.43e9, status: calibrated, source: *paper}
  mol_tddb:
    reference_life: {value: 1780, status: calibrated, source: *paper}
  beol_tddb:
    reference_life: {value: 1e4, status: calibrated, source: *paper}
  stress_migration:
    reference_life: {value: 31.6, status: calibrated, source: *paper}
  korhonen:
    diffusivity: {value: 2.37e-6, status: calibrated, source: *paper}
    # With the bundled 500 MPa every line is immortal at this clock, so no prefactor would do.
    critical_stress: {value: 1.25e8, status: calibrated, source: lowered until the lines can fail}
skip: [netlists, cell, montecarlo, boundary, read_margin, yield, vmin, currents, field]

# Electromigration on the time scale of Zhang et al.: a void by 3.5 years at 321 K.
# The diffusivity is CALIBRATED so that the median array has its first void then. It is not measured.
temperature: 47.85
workload: {duty_mean: 0.1}
constants:
  korhonen:
    diffusivity:
      value: 1.8e-6
      status: calibrated
      source: scaled for a void by 3.5 years at 321 K, as in Zhang et al.'s Fig. 13
skip: [montecarlo, boundary, read_margin, yield, wearout, test_regions, field]

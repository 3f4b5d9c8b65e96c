# Wearout constants. Replace any of them under `constants:` in your config.
#
# status is sourced (published), assumed (chosen here) or calibrated (fitted to data).
#
# The papers behind sramlife give no prefactors. So that no Weibull mechanism is favoured, every
# assumed reference_life follows one rule: a feature under constant stress at the reference
# condition has a 1e-9 chance of failing in ten years, so reference_life = 10 * 1e9 ** (1 / beta).
# Absolute lifetimes, and the ranking of mechanisms, rest on that rule until you replace it.
#
# `range` is where the true value plausibly lies, nine times in ten. Every range is assumed, those of
# sourced values too, since the sources measured other processes. `test` is what would pin it down.
# A constant with no range only says where a prefactor is quoted, or moves with one that has a range.
#
# The values are for a 0.8 V FinFET. On a card of your own they are referred to its rated supply;
# docs/lifetime.md says how.

nbti:
  reference_shift: {value: 0.030, unit: V, status: sourced, source: &stratcona "fits in ianrmhill/stratcona, node not stated",
    range: [0.015, 0.05], test: "an NBTI drift test of single PMOS devices"}
  reference_time: {value: 10, unit: years, status: sourced, source: *stratcona}
  reference_voltage: {value: 0.8, unit: V, status: sourced, source: *stratcona}
  reference_temperature: {value: 125, unit: °C, status: sourced, source: *stratcona}
  voltage_exponent: {value: 5.66, unit: "1", status: sourced, source: *stratcona,
    range: [3.5, 7], test: "NBTI drift at three gate voltages"}
  activation_energy: {value: 0.062, unit: eV, status: sourced, source: *stratcona,
    range: [0.05, 0.15], test: "NBTI drift at three temperatures"}
  time_exponent: {value: 0.206, unit: "1", status: sourced, source: *stratcona,
    range: [0.16, 0.25], test: "NBTI drift over four decades of time"}

pbti:
  reference_shift: {value: 0.012, unit: V, status: sourced, source: *stratcona,
    range: [0.003, 0.025], test: "a PBTI drift test of single NMOS devices"}
  reference_time: {value: 10, unit: years, status: sourced, source: *stratcona}
  reference_voltage: {value: 0.8, unit: V, status: sourced, source: *stratcona}
  reference_temperature: {value: 125, unit: °C, status: sourced, source: *stratcona}
  gamma: {value: 6.1, unit: 1/V, status: sourced, source: "the same fits' voltage exponent, 4.88, at 0.8 V",
    range: [4, 9], test: "PBTI drift at three gate voltages"}
  activation_energy: {value: 0.062, unit: eV, status: sourced, source: *stratcona,
    range: [0.05, 0.15], test: "PBTI drift at three temperatures"}
  time_exponent: {value: 0.146, unit: "1", status: sourced, source: *stratcona,
    range: [0.12, 0.2], test: "PBTI drift over four decades of time"}

stochastic_bti:
  eta: {value: 1, unit: q/(Cox area), status: assumed, source: "one trap's mean step, after Kaczer et al., IRPS 2010; 0 gives every device the mean shift",
    range: [0.5, 2], test: "the spread of BTI drift over many cell-sized devices"}

gate_tddb:
  reference_life: {value: 1.086e9, unit: years, status: assumed, source: &rule "one feature in 1e9 fails in ten years at the reference condition",
    range: [1.086e7, 1.086e11], test: "a constant-voltage gate breakdown test"}
  reference_area: {value: 1.008e-15, unit: m², status: assumed, source: "one 56 nm by 18 nm fin gate"}
  reference_voltage: {value: 0.8, unit: V, status: assumed, source: &anchor "the reference condition"}
  reference_temperature: {value: 125, unit: °C, status: assumed, source: *anchor}
  voltage_scale: {value: 1, unit: V, status: assumed, source: "Wu et al.'s law takes the voltage in this unit"}
  a: {value: -78, unit: "1", status: sourced, source: &wu "Wu et al. 2002 as in RAMP 2.0, for SiO2",
    range: [-84, -72], test: "gate breakdown at three voltages"}
  b: {value: 0.081, unit: 1/K, status: sourced, source: *wu}  # the often copied -0.081 is wrong
  c: {value: 8808, unit: K, status: sourced, source: *wu,
    range: [7000, 10600], test: "gate breakdown at three temperatures"}
  d: {value: -7.752e5, unit: K², status: sourced, source: *wu}
  beta: {value: 1.12, unit: "1", status: sourced, source: "Hsu et al.",
    range: [0.9, 1.6], test: "gate breakdown at several gate areas"}

mol_tddb:
  reference_life: {value: 1e10, unit: years, status: assumed, source: *rule,
    range: [1e8, 1e12], test: "a gate-to-contact breakdown test"}
  reference_length: {value: 28e-9, unit: m, status: assumed, source: "one FreePDK15 contact"}
  reference_field: {value: 1.0, unit: MV/cm, status: assumed, source: "0.8 V across 8 nm"}
  reference_temperature: {value: 125, unit: °C, status: assumed, source: *anchor}
  gamma: {value: 3, unit: cm/MV, status: assumed, source: &typical "a typical value",
    range: [1.5, 5], test: "gate-to-contact breakdown at three voltages"}
  activation_energy: {value: 0.6, unit: eV, status: assumed, source: *typical,
    range: [0.4, 0.8], test: "gate-to-contact breakdown at three temperatures"}
  beta: {value: 1, unit: "1", status: assumed, source: *typical,
    range: [0.8, 1.5], test: "gate-to-contact breakdown at several lengths"}

beol_tddb:
  reference_life: {value: 1e7, unit: years, status: assumed, source: *rule,
    range: [1e5, 1e9], test: "a breakdown test of metal combs"}
  reference_length: {value: 128e-9, unit: m, status: assumed, source: "one FreePDK15 cell height"}
  reference_field: {value: 0.2222, unit: MV/cm, status: assumed, source: "0.8 V across 36 nm"}
  reference_temperature: {value: 125, unit: °C, status: assumed, source: *anchor}
  gamma: {value: 15, unit: (cm/MV)^0.5, status: assumed, source: *typical,
    range: [8, 22], test: "comb breakdown at three voltages"}
  activation_energy: {value: 0.7, unit: eV, status: assumed, source: *typical,
    range: [0.5, 0.9], test: "comb breakdown at three temperatures"}
  beta: {value: 1.5, unit: "1", status: assumed, source: *typical,
    range: [1, 2.5], test: "comb breakdown at several lengths"}

stress_migration:
  reference_life: {value: 3.162e5, unit: years, status: assumed, source: *rule,
    range: [3.162e3, 3.162e7], test: "an unbiased bake of via chains"}
  reference_width: {value: 28e-9, unit: m, status: assumed, source: "FreePDK15 metal"}
  reference_temperature: {value: 125, unit: °C, status: assumed, source: *anchor}
  width_exponent: {value: 2.5, unit: "1", status: assumed, source: *typical,
    range: [1.5, 3.5], test: "a bake of via chains of several widths"}
  thermal_exponent: {value: 3.2, unit: "1", status: sourced, source: &ogawa "Ogawa et al. 2002",
    range: [2, 4], test: &bake "a bake of via chains at four temperatures"}
  activation_energy: {value: 0.74, unit: eV, status: sourced, source: *ogawa,
    range: [0.6, 0.9], test: *bake}
  stress_free_temperature: {value: 270, unit: °C, status: sourced, source: *ogawa,
    range: [230, 350], test: *bake}
  beta: {value: 2, unit: "1", status: assumed, source: *typical,
    range: [1.5, 3], test: "a bake of via chains of several lengths"}

black:
  reference_life: {value: 30, unit: years, status: assumed, source: "the median at which 0.1% of segments fail in ten years",
    range: [3, 300], test: &wire "an electromigration test of the bit-line metal"}
  reference_density: {value: 1e10, unit: A/m², status: assumed, source: *anchor}
  reference_temperature: {value: 105, unit: °C, status: assumed, source: *anchor}
  current_exponent: {value: 1.1, unit: "1", status: sourced, source: RAMP,
    range: [1, 2], test: "electromigration at three current densities"}
  activation_energy: {value: 0.9, unit: eV, status: sourced, source: RAMP,
    range: [0.8, 1], test: &ovens "electromigration at three temperatures"}
  blech_product: {value: 3.7e5, unit: A/m, status: assumed, source: "3,700 A/cm, a value often quoted for copper",
    range: [1.5e5, 6e5], test: &blech "a Blech test of lines of several lengths"}
  sigma: {value: 0.35, unit: "1", status: assumed, source: *typical,
    range: [0.2, 0.6], test: *wire}
  recovery: {value: 0.8, unit: "1", status: assumed, source: *typical,
    range: [0.5, 0.95], test: "electromigration under bipolar pulses"}

# Published sets differ by seven decades in kappa, so replace the first seven values together.
korhonen:
  diffusivity: {value: 7.5e-8, unit: m²/s, status: sourced, source: &emspice "EMspice (Tan et al.)",
    range: [7.5e-10, 7.5e-6], test: *wire}
  activation_energy: {value: 0.84, unit: eV, status: sourced, source: *emspice,
    range: [0.8, 0.9], test: *ovens}
  bulk_modulus: {value: 1e11, unit: Pa, status: sourced, source: *emspice,
    range: [3e10, 1.3e11], test: &void "a test of resistance saturation in short lines"}
  atomic_volume: {value: 1.182e-29, unit: m³, status: sourced, source: *emspice}
  effective_charge: {value: 10, unit: "1", status: sourced, source: *emspice,
    range: [4, 12], test: *blech}
  resistivity: {value: 3e-8, unit: ohm m, status: sourced, source: *emspice}
  critical_stress: {value: 5e8, unit: Pa, status: sourced, source: *emspice,
    range: [3e8, 6e8], test: *blech}
  residual_stress: {value: 0, unit: Pa, status: assumed, source: "as in Zhang et al.'s Fig. 3",
    range: [0, 2e8], test: &xray "X-ray strain measurement of the lines"}
  expansion_mismatch: {value: 1.6e-5, unit: 1/K, status: assumed, source: "copper against oxide",
    range: [1e-5, 1.7e-5], test: *xray}
  stress_free_temperature: {value: 350, unit: °C, status: assumed, source: "a typical anneal",
    range: [250, 400], test: *xray}
  heat_of_transport: {value: 0.21, unit: eV, status: assumed, source: *typical,
    range: [0.1, 0.3], test: "electromigration in a temperature gradient"}
  diffusivity_sigma: {value: 0.35, unit: "1", status: assumed, source: "line-to-line deviation of ln D",
    range: [0.2, 0.6], test: *wire}
  void_length: {value: 28e-9, unit: m, status: assumed, source: "a void is one via long while it deepens",
    range: [14e-9, 56e-9], test: &cut "cross-sections of failed lines"}
  slit_depth: {value: 5e-9, unit: m, status: assumed, source: "depth at which a void cuts off a via above",
    range: [2e-9, 10e-9], test: *cut}
  liner_thickness: {value: 2.5e-9, unit: m, status: assumed, source: *typical,
    range: [1.5e-9, 4e-9], test: *cut}
  liner_resistivity: {value: 2e-6, unit: ohm m, status: assumed, source: *typical,
    range: [1e-6, 4e-6], test: *void}

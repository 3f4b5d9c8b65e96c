# Wearout constants. Replace any of them under `constants:` in your config.
#
# status is sourced (published), assumed (chosen here) or calibrated (fitted to data).
#
# The papers behind sramlife give no prefactors. So that no Weibull mechanism is favoured, every
# assumed reference_life follows one rule: a feature under constant stress at the reference
# condition has a 1e-9 chance of failing in ten years, so reference_life = 10 * 1e9 ** (1 / beta).
# Absolute lifetimes, and the ranking of mechanisms, rest on that rule until you replace it.

nbti:
  reference_shift: {value: 0.030, unit: V, status: sourced, source: &stratcona "fits in ianrmhill/stratcona, node not stated"}
  reference_time: {value: 10, unit: years, status: sourced, source: *stratcona}
  reference_voltage: {value: 0.8, unit: V, status: sourced, source: *stratcona}
  reference_temperature: {value: 125, unit: °C, status: sourced, source: *stratcona}
  voltage_exponent: {value: 5.66, unit: "1", status: sourced, source: *stratcona}
  activation_energy: {value: 0.062, unit: eV, status: sourced, source: *stratcona}
  time_exponent: {value: 0.206, unit: "1", status: sourced, source: *stratcona}

pbti:
  reference_shift: {value: 0.012, unit: V, status: sourced, source: *stratcona}
  reference_time: {value: 10, unit: years, status: sourced, source: *stratcona}
  reference_voltage: {value: 0.8, unit: V, status: sourced, source: *stratcona}
  reference_temperature: {value: 125, unit: °C, status: sourced, source: *stratcona}
  gamma: {value: 6.1, unit: 1/V, status: sourced, source: "the same fits' voltage exponent, 4.88, at 0.8 V"}
  activation_energy: {value: 0.062, unit: eV, status: sourced, source: *stratcona}
  time_exponent: {value: 0.146, unit: "1", status: sourced, source: *stratcona}

gate_tddb:
  reference_life: {value: 1.086e9, unit: years, status: assumed, source: &rule "one feature in 1e9 fails in ten years at the reference condition"}
  reference_area: {value: 1.008e-15, unit: m², status: assumed, source: "one 56 nm by 18 nm fin gate"}
  reference_voltage: {value: 0.8, unit: V, status: assumed, source: &anchor "the reference condition"}
  reference_temperature: {value: 125, unit: °C, status: assumed, source: *anchor}
  a: {value: -78, unit: "1", status: sourced, source: &wu "Wu et al. 2002 as in RAMP 2.0, for SiO2"}
  b: {value: 0.081, unit: 1/K, status: sourced, source: *wu}  # the often copied -0.081 is wrong
  c: {value: 8808, unit: K, status: sourced, source: *wu}
  d: {value: -7.752e5, unit: K², status: sourced, source: *wu}
  beta: {value: 1.12, unit: "1", status: sourced, source: "Hsu et al."}

mol_tddb:
  reference_life: {value: 1e10, unit: years, status: assumed, source: *rule}
  reference_length: {value: 28e-9, unit: m, status: assumed, source: "one FreePDK15 contact"}
  reference_field: {value: 1.0, unit: MV/cm, status: assumed, source: "0.8 V across 8 nm"}
  reference_temperature: {value: 125, unit: °C, status: assumed, source: *anchor}
  gamma: {value: 3, unit: cm/MV, status: assumed, source: &typical "a typical value"}
  activation_energy: {value: 0.6, unit: eV, status: assumed, source: *typical}
  beta: {value: 1, unit: "1", status: assumed, source: *typical}

beol_tddb:
  reference_life: {value: 1e7, unit: years, status: assumed, source: *rule}
  reference_length: {value: 128e-9, unit: m, status: assumed, source: "one FreePDK15 cell height"}
  reference_field: {value: 0.2222, unit: MV/cm, status: assumed, source: "0.8 V across 36 nm"}
  reference_temperature: {value: 125, unit: °C, status: assumed, source: *anchor}
  gamma: {value: 15, unit: (cm/MV)^0.5, status: assumed, source: *typical}
  activation_energy: {value: 0.7, unit: eV, status: assumed, source: *typical}
  beta: {value: 1.5, unit: "1", status: assumed, source: *typical}

stress_migration:
  reference_life: {value: 3.162e5, unit: years, status: assumed, source: *rule}
  reference_width: {value: 28e-9, unit: m, status: assumed, source: "FreePDK15 metal"}
  reference_temperature: {value: 125, unit: °C, status: assumed, source: *anchor}
  width_exponent: {value: 2.5, unit: "1", status: assumed, source: *typical}
  thermal_exponent: {value: 3.2, unit: "1", status: sourced, source: &ogawa "Ogawa et al. 2002"}
  activation_energy: {value: 0.74, unit: eV, status: sourced, source: *ogawa}
  stress_free_temperature: {value: 270, unit: °C, status: sourced, source: *ogawa}
  beta: {value: 2, unit: "1", status: assumed, source: *typical}

black:
  reference_life: {value: 30, unit: years, status: assumed, source: "the median at which 0.1% of segments fail in ten years"}
  reference_density: {value: 1e10, unit: A/m², status: assumed, source: *anchor}
  reference_temperature: {value: 105, unit: °C, status: assumed, source: *anchor}
  current_exponent: {value: 1.1, unit: "1", status: sourced, source: RAMP}
  activation_energy: {value: 0.9, unit: eV, status: sourced, source: RAMP}
  blech_product: {value: 3.7e5, unit: A/m, status: assumed, source: "3,700 A/cm, a value often quoted for copper"}
  sigma: {value: 0.35, unit: "1", status: assumed, source: *typical}
  recovery: {value: 0.8, unit: "1", status: assumed, source: *typical}

# Published sets differ by seven decades in kappa, so replace the first seven values together.
korhonen:
  diffusivity: {value: 7.5e-8, unit: m²/s, status: sourced, source: &emspice "EMspice (Tan et al.)"}
  activation_energy: {value: 0.84, unit: eV, status: sourced, source: *emspice}
  bulk_modulus: {value: 1e11, unit: Pa, status: sourced, source: *emspice}
  atomic_volume: {value: 1.182e-29, unit: m³, status: sourced, source: *emspice}
  effective_charge: {value: 10, unit: "1", status: sourced, source: *emspice}
  resistivity: {value: 3e-8, unit: ohm m, status: sourced, source: *emspice}
  critical_stress: {value: 5e8, unit: Pa, status: sourced, source: *emspice}
  residual_stress: {value: 0, unit: Pa, status: assumed, source: "as in Zhang et al.'s Fig. 3"}
  expansion_mismatch: {value: 1.6e-5, unit: 1/K, status: assumed, source: "copper against oxide"}
  stress_free_temperature: {value: 350, unit: °C, status: assumed, source: "a typical anneal"}
  heat_of_transport: {value: 0.21, unit: eV, status: assumed, source: *typical}
  diffusivity_sigma: {value: 0.35, unit: "1", status: assumed, source: "line-to-line deviation of ln D"}
  void_length: {value: 28e-9, unit: m, status: assumed, source: "a void is one via long while it deepens"}
  slit_depth: {value: 5e-9, unit: m, status: assumed, source: "depth at which a void cuts off a via above"}
  liner_thickness: {value: 2.5e-9, unit: m, status: assumed, source: *typical}
  liner_resistivity: {value: 2e-6, unit: ohm m, status: assumed, source: *typical}

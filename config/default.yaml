# Every key with its default. A run that names no config reads this file.
# Your own config (`sramlife init`) needs only the keys that differ.
# Numbers are SI, and may have SPICE suffixes and units. Temperatures are in °C.
# A key that is commented out follows the card and the cell until you set it.

# The transistors: a bundled name, or the keys below.
technology:
  # A bundled technology: finfet14, finfet14-cmg or planar32. Without `files` it is finfet14.
  # `technology: NAME` is short for this.
  name: null
  # Your own model card files, read in order. They need vdd and, without `cell.netlist`, also nmos,
  # pmos and length.
  files: []
  # The `.lib` section to read from the files.
  section: null
  # Name of the NMOS model or subcircuit.
  nmos: null
  # Name of the PMOS model or subcircuit.
  pmos: null
  # Supply voltage. A bundled technology has its own.
  vdd: null
  # Nominal gate length. A bundled technology has its own.
  length: null
  # Metres per unit of the card's instance sizes, if it relies on an `.option scale` that it does
  # not set.
  scale: null
  # Your own BSIM-CMG or PSP, as .osdi or .va, in place of the one from `sramlife setup-cmg` or
  # `setup-psp`.
  compiled_model: null
  # Model parameters to set. One written directly here applies to both polarities.
  overrides:
    # Model parameters to set for the NMOS device, such as {ute: -0.5}.
    nmos: {}
    # The same for the PMOS device.
    pmos: {}
  # Values for the card's `.param` names, such as {sw_stat_global: 0}.
  parameters: {}
  # Refuse a card of your own if ngspice, reading its text, gets other currents than sramlife.
  compare: true

# The bitcell: the sizes of the built-in 6T, or a netlist of your own.
cell:
  # Sizes for a FinFET card, as {pu: 1, pg: 1, pd: 1}, which is the default.
  fins: null
  # Sizes for a planar card, as {pu: 48n, pg: 48n, pd: 72n}, which is planar32's default.
  width: null
  # Your own bitcell, as a SPICE or CDL subcircuit, in place of `fins` or `width`.
  netlist: null
  # The bitcell's name, if that file holds several subcircuits.
  subcircuit: null
  # What ports are, where the connections leave doubt, as {RWL: wl1, FOOT: ground}: supply, ground,
  # nwell, pwell, unused, or wl, bl and blb with the number of their port. wwl is the word line of a
  # port that only writes.
  ports: {}

# Temperature of the simulations, and of use unless a mission says otherwise.
temperature: 27

# The read that gives the bit differential.
read:
  # Lumped capacitance of each bit line, for the bit differential. Default: that of the array's own
  # line, from `array.rows` and `bitline`.
  # bitline_capacitance: 5e-14
  # Time from the start of the word line's 10 ps rise to sensing.
  # sense_time: 2e-10
  # Other cells on the column that store the opposite value and leak.
  leaking_cells: 0

# Process variation.
variation:
  # Threshold deviation of every device, whatever its size. Replaces sigma_fin and avt.
  sigma_vth: null
  # For cells sized in fins. It falls with the square root of the fin count.
  # sigma_fin:
    # Threshold deviation of one NMOS fin (Giles et al., VLSI 2015, at 14 nm).
    # nmos: 0.019
    # Threshold deviation of one PMOS fin (same source).
    # pmos: 0.024
  # For cells sized by width: deviation = avt / sqrt(W L), in V m (1.3n is 1.3 mV µm). Assumed.
  # avt: 1.3e-9
  # Gate-length deviation, shared by a die: a length, or a percentage up to 10%. Assumed.
  # sigma_length: 3%
  # Whose statistics to use. Default: the card's, if they are on and no deviation is given here.
  # With `card`, the deviations above are zero unless you set them.
  source: null
  # Die-to-die threshold variation. Default: none, so the answers are for a typical die.
  global_vth:
    # Die-to-die threshold deviation of the NMOS devices.
    nmos: 0
    # The same for the PMOS devices.
    pmos: 0

# A cell past a limit fails; null removes one. Those left unset are assumed.
limits:
  # Least hold SNM.
  # hold_snm: 0.2
  # Least read SNM.
  # read_snm: 0.07
  # Least v_trip - v_read.
  read_margin: null
  # Least read current.
  i_read: null
  # Least write margin.
  # write_margin: 0.08
  # Greatest retention voltage.
  # v_retention: 0.4
  # Greatest leakage of one cell.
  leakage: null
  # Least bit differential at the sense time.
  # bit_differential: 0.08
  # Greatest word-line pulse that a write may need.
  write_time: null

# `ngspice` turns the I-V tables off everywhere: every sample is simulated.
engine: tables

# Seed of every random number.
seed: 1

# Stages to leave out, along with those that cannot run without them.
skip: []

# Size of the array. A row is one word.
array:
  # Cells on each bit line.
  rows: 1024
  # Bit-line pairs.
  columns: 32
  # Arrays on a chip. They share a die, and the chip needs them all.
  count: 1

# The ngspice watchdog.
simulator:
  # Time after which one analysis counts as hung, and is stopped and retried.
  timeout: 20

# The I-V tables and their audit.
tables:
  # Fineness of the I-V tables. Their knots meet a tolerance that goes with its fourth power.
  step: 0.016
  # Greatest difference from ngspice that an audit accepts in a voltage.
  voltage_tolerance: 0.0005
  # The same for a current, as a share of it.
  current_tolerance: 0.005
  # The same for the shortest write pulse.
  time_tolerance: 0.01
  # Random samples of each metric that an audit simulates again, and as many of the worst.
  audit_samples: 16

# The two Monte Carlo populations.
montecarlo:
  # Cells simulated in ngspice.
  samples: 1000
  # Of those, cells in one job. It changes no result.
  chunk_size: 250
  # Cells evaluated from the I-V tables. 0 turns this population off.
  table_samples: 1000000
  # Of those, cells in one job, rounded up to whole blocks of 10,000. It changes no result.
  table_chunk_size: 250000

# The Euler-Newton failure boundary.
boundary:
  # The metric whose limit is traced.
  metric: bit_differential
  # The two axes: any of the cell's variables, by name. With Q = 1, the right half discharges BLB.
  # variables: [pd_r, pg_r]
  # Half-width of the window, in deviations.
  span: 8
  # Distribution of the two variables. Uniform, over the window, is the paper's.
  weighting: gaussian
  # Points wanted on a curve. More are added where it bends.
  points: 24
  # Points a side of the scan that seeds the curves. Raise it to find small islands.
  scan: 3
  # Points a side of the brute-force grid that checks the curve. Under 4 turns it off.
  grid: 31

# The analytic read-failure model.
read_margin:
  # Shape of the threshold distributions. Their deviations come from `variation`.
  distribution: normal
  # For `tabulated`: [value, density] pairs, in any units, joined by straight lines.
  table: []
  # Size of the ngspice Monte Carlo that the models are compared with.
  samples: 5000
  # Also repeat the paper's six cases of cell ratio and variation. Default: on planar32 only.
  paper_study: null

# Rare failures and array yield.
yield:
  # Share of chips that must work. A chip is `array.count` arrays.
  target: 0.99
  # Spare rows of each array, for the yield with repair.
  spare_rows: 4
  # Standard error, as a share of the probability, at which sampling stops.
  relative_deviation: 0.1
  # Evaluations after which an estimate stops, converged or not. Left at its default, it grows by 5
  # for each variable over 20.
  max_evaluations: 600
  # Spare columns of each array, for the yield with repair.
  spare_columns: 2
  # What the product has, on which the headline, `--check` and the lifetime are judged: none,
  # spare_rows, spare_columns, sec_ded, or sec_ded_and_spares (SEC-DED with spare rows).
  protection: none

# What the array is asked to do.
workload:
  # Share of operations that are reads.
  read: 0.6
  # Share that are writes.
  write: 0.2
  # Share that are idle. The three add up to 1.
  idle: 0.2
  # Mean, over cells, of the probability that the data written is 1.
  duty_mean: 0.3
  # Deviation of that probability between cells. The normal is clipped to 0 to 1.
  duty_sigma: 0.1
  # Operations to emulate.
  operations: 4000000
  # An access trace (columns operation, row, data) to replay in place of the mix.
  trace: null

# How long operations take.
clock:
  # Clock frequency. A read or an idle slot takes one cycle.
  # frequency: 1000000000
  # Cycles that a write takes.
  write_cycles: 10

# The bit-line wire and its drivers.
bitline:
  # Length of bit line per cell. 1,024 of them give Zhang et al.'s 1,500 ohm line.
  # pitch: 1.92e-7
  # Wire width (FreePDK15 metal).
  # width: 2.8e-8
  # Wire thickness. Assumed.
  # thickness: 5.6e-8
  # Wire resistance per cell.
  # resistance: 1.465
  # Capacitance per cell, the idle pass gate's included. Assumed.
  # capacitance: 4.9e-17
  # Wire between the end cells and the precharge or write driver, in cell pitches. Assumed.
  lead: 16
  # Size of the precharge and write-driver transistors, in pass gates. Assumed.
  driver_size: 8

# Training simulations of the reduced column.
currents:
  # Column conditions simulated, each with all four operations.
  samples: 300
  # Wire resistance and capacitance are sampled within this share of nominal.
  wire_spread: 0.25

# The regression of those currents.
mars:
  # Terms at which the forward pass stops.
  max_terms: 61
  # Most hinge functions in one term.
  degree: 2
  # Share of the samples kept out of the fit, to measure its error.
  holdout: 0.2

# Phases of use, whose shares add up to 1. Default: one, at the conditions above.
mission: []

# Cell layout: freepdk15, the path of your own, or `none`. Default: freepdk15 for the bundled
# FinFETs, none for others.
layout: null

# Wearout constants to replace, by their names in models/wearout.yaml, such as {gate_tddb: {beta:
# 1.3}} or {gate_tddb: {beta: {value: 1.3, status: sourced, source: ...}}}.
constants: {}

# Physics-based electromigration.
em:
  # Arrays in the Monte Carlo.
  arrays: 1000
  # Arrays in one job. It changes no result.
  chunk_size: 250
  # Lines that last this long are censored.
  horizon: 100000
  # `residual` uses constants.korhonen.residual_stress; `thermal` the paper's eq. 5.
  initial_stress: residual
  # Where the vias at the line's ends sit. A slit void under a via above opens the line.
  via: below
  # Kelvins by which the write-driver end is hotter than the precharge end.
  temperature_rise: 0
  # Die-to-die deviation of wire width, as a share. Assumed.
  width_sigma: 0.04
  # Die-to-die deviation of wire capacitance, as a share. Assumed.
  capacitance_sigma: 0.04
  # Rise in a line's resistance, as a share, that fails it.
  failure_rise: 0.1

# The lifetime target.
wearout:
  # Life at which reliability, FIT and aged margins are given.
  target_life: 10
  # Share of chips that may wear out within the target life.
  allowed_failures: 0.01
  # The supply that the process is qualified for, to which the wearout constants are referred.
  # Default: a bundled technology's own, or `technology.vdd` for a card of yours. Set it if you run
  # or sweep your card at another supply.
  rated_supply: null

# The accelerated test.
test_regions:
  # Length of the test.
  hours: 336
  # Lowest and highest test voltage. Default: from the supply to twice it.
  voltage: null
  # Lowest and highest test temperature.
  temperature: [25, 200]
  # Points a side.
  grid: 50
  # Selectivity from which a mechanism counts as isolated.
  selectivity: 0.96
  # Failed arrays that the test plan aims to see.
  failures_wanted: 30
  # The high-temperature operating life test to evaluate.
  htol:
    # Lots tested.
    lots: 3
    # Chips from each lot.
    units: 77
    # Length of the test.
    hours: 1000
    # Junction temperature.
    temperature: 125
    # Test voltage, as a multiple of the technology's supply.
    overdrive: 1.1
    # Failed chips with which the test still passes.
    failures_allowed: 0
    # Confidence of the FIT that a pass demonstrates.
    confidence: 0.6

# Wearout constants from failure data.
field:
  # A log of cells that failed by gate breakdown. The lifetime then uses the fitted constants.
  log: null
  # How to read the log; the same as the options of `sramlife fit`.
  reading:
    # Unit of the times, where the header does not give it.
    time_unit: null
    # Units observed, where the file lists only the failures. For `field`, cells.
    population: null
    # Time for which that population was observed, in the file's unit.
    observed: null
    # Meaning of 1 in a 0/1 column whose name does not say.
    one_means: null
    # When operation began, as 2024-03-01 or 2024-03-01T08:00, for date stamps.
    start: null
    # Order of day and month in dates such as 01/02/2024.
    date_order: null
    # Decimal mark, where a value such as 1.234 could be read both ways.
    decimal: null
    # Code page, such as cp1251, where the file is not Unicode or Windows-1252.
    encoding: null
    # Sheet of a workbook that has several with data.
    sheet: null
    # Header of the time column, where it is not recognised.
    time_column: null
    # Header of the failed-or-censored column, likewise.
    status_column: null
    # Headers of columns to leave out.
    ignore_columns: []
    # The date on which units with no failure date were last known to work.
    end: null
    # Rows to keep, such as Lot=A. Several values of one column are alternatives.
    where: []
    # Lines of the file to leave out.
    skip_lines: []
    # Statuses or modes that mean failed, where they are not recognised.
    failed_values: []
    # Statuses or modes that mean not failed, likewise.
    censored_values: []
    # Whether a unit failed at its time, or at some time since the readout before.
    times_are: null
    # A readout's failures: since the one before, since the start, or of a separate sample.
    failure_counts: null
    # Meaning of the longest time at each stress level, in a table with no status.
    last_times: null
    # Unit of the temperatures, where the header does not give it.
    temperature_unit: null
    # Whether to keep stresses as measured, and not gather them around their set points.
    exact_stresses: false
    # Temperature of the test, where the file has no column for it.
    test_temperature: null
    # Its voltage, likewise.
    test_voltage: null
    # Header of the last time at which a unit was seen working.
    lower_column: null
    # Header of the first time at which it was seen failed.
    upper_column: null
    # Header of a second column of times or dates, for units that did not fail.
    suspension_column: null
    # Header of the age at which a unit came under observation.
    entry_column: null
    # Header of the date, or the clock time, at which each unit started.
    install_column: null
    # Header of the failure mode.
    mode_column: null
    # Header of the number of units that a row stands for.
    count_column: null
    # Header of a readout's sample size.
    on_test_column: null
    # Header of a readout's number of failures.
    failures_column: null
    # Header of the number that passed a readout.
    passed_column: null
    # Header of the number taken off test, unfailed, at a readout.
    removed_column: null
    # Header of the stress temperature.
    temperature_column: null
    # Header of the stress voltage.
    voltage_column: null
    # Header of the electric field.
    field_column: null
    # Header of the current or current density.
    current_column: null
    # Header of the area or length under stress.
    area_column: null
    # Header of any other stress, such as humidity, in which life is a power law.
    stress_column: null
    # Header of a drift, such as a threshold shift.
    shift_column: null
    # Header of the units' serial numbers.
    id_column: null
    # Header of a lot or another grouping, which is pooled and tested for a difference.
    lot_column: null
  # Voltage and temperature against time, which correct the log's time base.
  sensor_log: null
  # Supply of the logged cells. Default: the technology's.
  vdd: null
  # Their temperature. Default: `temperature`.
  temperature: null
  # Share of time for which they store 1.
  duty: 0.5
  # Wanted standard error of the characteristic life, as a share.
  accuracy: 0.1
  # Simulated logs that check the Fisher information.
  repeats: 200

# Stress-test data that calibrate the wearout mechanisms.
calibration:
  # Times to gate breakdown, as {file: tddb.csv, area: 1e-12}. See life-data.md for the keys.
  gate_tddb: null
  # Times to gate-to-contact breakdown, as {file: mol.csv, length: 1m, spacing: 8n}.
  mol_tddb: null
  # Times to breakdown between metal lines, as {file: comb.csv, length: 10m, spacing: 36n}.
  beol_tddb: null
  # Lives of via chains in a bake, as {file: bake.csv, vias: 1e4, width: 28n}.
  stress_migration: null
  # Lives of lines under current, for Black's law, as {file: em.csv}.
  em: null
  # PMOS threshold shifts against time, as {file: nbti.csv}.
  nbti: null
  # NMOS threshold shifts against time, as {file: pbti.csv}.
  pbti: null

# The least supply at which the array works, over corners and temperatures.
vmin:
  # Temperatures at which each corner is judged.
  temperatures: [-40, 27, 125]
  # Process corners by name, each a card section, a die-wide threshold shift, both or neither:
  # {typical: {}, sf: {section: sf_mm}, skewed: {nmos: 30m, pmos: -30m}}. Default: five assumed
  # shifts for a bundled card, and the card's own section alone for any other.
  corners: {}
  # Least hold SNM, read SNM and write margin with which a cell counts as working.
  guard_band: 0
  # Greatest Vmin, new or aged and with `yield.protection`, that `--check` accepts. Default: the
  # supply.
  limit: null
  # Ages up to `wearout.target_life` at which Vmin is found again. 0 leaves ageing out.
  ages: 4
  # Supplies at which the sense time is found. 0 leaves speed out.
  sense_supplies: 7
  # Multiples of each configured assist at which Vmin is found again. [] leaves that out.
  assist_strengths: [0, 0.5, 1, 1.5, 2]
  # Measured fail counts against supply, to lay over the prediction.
  measured: []

# The cell's surroundings while it holds its data.
hold:
  # Level of the bit lines in hold and retention. Default: the supply.
  bitline: null

# Read and write assists, each added to the usual level during its operation.
assist:
  # Added to the word line in a read: volts, or a share of the supply such as -10%.
  read_wordline: 0
  # Added to the cell's supply in a read.
  read_supply: 0
  # Added to the word line in a write.
  write_wordline: 0
  # Added to the low bit line in a write, such as -100m.
  write_bitline: 0
  # Added to the cell's supply in a write.
  write_supply: 0

# The sense amplifier. Without one, a read is judged by `limits.bit_differential`.
sensing:
  # The amplifier's offset, as {mean: 0, sigma: 12m}. It stands at every supply and corner.
  offset: null
  # In place of `offset`: the path of the amplifier's SPICE or CDL subcircuit, or `latch` for the
  # one that comes with the bundled cards.
  amplifier: null
  # The amplifier's name, if that file holds several subcircuits.
  subcircuit: null
  # What its ports are, where their names do not say, as {INP: bl, SAE: enable}: bl, blb, enable
  # (rises to sense), enable_bar (falls), output, supply, ground or unused.
  ports: {}
  # Duration of the enable's edge, which starts at the sense time. Default: a tenth of
  # `read.sense_time`. Assumed.
  enable_rise: null
  # Columns that share one amplifier.
  mux: 1
  # Other cells on the column that store the opposite value and leak. Default: `read.leaking_cells`
  # if that is above 0, or else all of the column's other cells.
  leaking_cells: null
  # Random amplifiers whose offset is found by bisection.
  samples: 100
  # Lines sampled for the check by transients of cell, bit line and amplifier together. 0 turns it
  # off.
  check_lines: 24

# A search for a better design. It is off until it is told what may change.
optimise:
  # What may change, and the values to try, as {cell.fins: [1, 2, 3], assist.write_bitline: {from:
  # 0, to: -200m, steps: 5}}. The keys are cell.fins and cell.width (or one device of them, as
  # cell.fins.pd), technology.length, technology.vdd and each assist.
  vary: {}
  # Any of vmin, area, leakage and sense_time. The design that is recommended is the best in the
  # first of them.
  minimise: [vmin, area]
  # What a design must meet.
  require:
    # Greatest Vmin, new or aged, at the worst corner. Default: `vmin.limit`, or else each design's
    # own supply.
    vmin: null
    # Greatest cell area, as a multiple of that of the config's own cell.
    area: null
    # Greatest leakage of a cell with no mismatch, at the worst corner and temperature.
    leakage: null
    # Greatest sense time that the yield target may need, at the worst corner and temperature.
    sense_time: null
    # Least life under gate-oxide breakdown, which a boosted gate shortens.
    life: null
    # Least yield within `limits`, at the design's supply, as the yield stage gives it.
    yield: null
  # The area model: a thin cell, two gate pitches high.
  area:
    # What a cell's width has besides its devices: fin pitches, or for a planar card the config's
    # gate lengths. Default: 4 fin pitches, or 10 gate lengths. Assumed.
    spacing: null
    # Gate pitch in the config's gate lengths. A longer gate adds to it. Assumed.
    gate_pitch: 4
    # Area that each assist in use adds, as a share of the cell's.
    per_assist: 0
  # Designs to try. If there are no more than that, all are tried. Default: all of up to 50, or else
  # a tenth of them, but 30 to 200.
  evaluations: null
  # Designs proposed at a time. A larger batch uses more of a cluster, and learns less often.
  batch: 8
  # Designs in one job. It changes no result.
  chunk_size: 4

# Named variants of this config, each a block of the keys that differ, such as {hot: {temperature:
# 125}}.
scenarios: {}

# Lists of values to cross, by dotted key, such as {technology.vdd: [0.7, 0.8], temperature: [27,
# 125]}.
sweep: {}

description: >-
  sramlife's own planar BSIM4 card, fitted to the I-V and C-V curves of PTM 32 nm HP, from -40 to
  125 °C and over ±15% of gate length. It stands in for a predictive model; it is not a foundry
  process and is not calibrated to silicon.
files: planar32.lib
nmos: nfet
pmos: pfet
vdd: 0.9
length: 32n
width: {pu: 48n, pg: 48n, pd: 72n}

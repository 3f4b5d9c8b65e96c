description: >-
  sramlife's own BSIM-CMG 111 card, fitted to the I-V and C-V curves of PTM-MG 14 nm LSTP, from
  -40 to 125 °C and over ±15% of gate length. It stands in for a predictive model; it is not a
  foundry process and is not calibrated to silicon.
files: finfet14-cmg.lib
nmos: nfet
pmos: pfet
vdd: 0.8
length: 18n

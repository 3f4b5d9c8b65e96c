# A BSIM4 card of your own: PTM 32 nm HP. docs/technologies.md says where to get it.
technology:
  files: [cards/ptm32/32nm_HP.pm]
  nmos: nmos
  pmos: pmos
  vdd: 0.9
  length: 32n
cell:
  width: {pu: 48n, pg: 48n, pd: 72n}
limits: {hold_snm: 100m, read_snm: 20m, write_margin: 0, v_retention: 600m, bit_differential: 70m}

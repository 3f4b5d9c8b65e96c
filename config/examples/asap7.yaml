# ASAP7 as downloaded. Needs `sramlife setup-cmg`; docs/technologies.md says where to get the card.
technology:
  files: [cards/asap7/7nm_TT.pm]
  nmos: nmos_sram       # or _rvt, _lvt, _slvt
  pmos: pmos_sram
  vdd: 0.7
  length: 21n
cell:
  fins: {pu: 1, pg: 2, pd: 2}
temperature: 25
limits: {bit_differential: 70m}

# PTM-MG as downloaded. Needs `sramlife setup-cmg`; docs/technologies.md says where to get the card.
technology:
  files: [cards/ptm-mg/models]
  section: ptm14lstp    # ptm20, 16, 14, 10 or 7, then hp or lstp; param.inc has each vdd and length
  nmos: nfet
  pmos: pfet
  vdd: 0.8
  length: 18n
layout: freepdk15

# A 1:1:1 6T cell on FreePDK15 pitches, as a map of the features that can wear out. It is not a
# mask: local straps are left out. Copy it and name the copy under `layout:` to use your own.
#
# The counts (6 gates, 13 middle-of-line and 4 back-end gaps, 16 vias) are those of Zhang et al.,
# "Estimation of the optimal accelerated test region for FinFET SRAMs degraded by front-end and
# back-end wearout mechanisms". The drawing, and so the choice of features, is this project's.
#
# Boxes are [left, bottom, right, top] in nm. Nets: vdd, vss, q, qb, wl, bl, blb.
# Layers: gate, contact (AIL1), metal, via. Gate areas come from the technology, not from here.

fin_pitch: 40   # a gap beside a device with more fins is longer by this much a fin

shapes:
  gate_qb: {layer: gate, net: qb, box: [50, 22, 206, 42]}
  gate_q: {layer: gate, net: q, box: [114, 86, 270, 106]}
  gate_wl_l: {layer: gate, net: wl, box: [-14, 86, 78, 106]}
  gate_wl_r: {layer: gate, net: wl, box: [242, 22, 334, 42]}

  vss_l: {layer: contact, net: vss, box: [50, -14, 78, 14]}
  vdd_l: {layer: contact, net: vdd, box: [114, -14, 142, 14]}
  blb_r: {layer: contact, net: blb, box: [242, -14, 270, 14]}
  q_n: {layer: contact, net: q, box: [50, 50, 78, 78]}
  q_p: {layer: contact, net: q, box: [114, 50, 142, 78]}
  qb_p: {layer: contact, net: qb, box: [178, 50, 206, 78]}
  qb_n: {layer: contact, net: qb, box: [242, 50, 270, 78]}
  bl_l: {layer: contact, net: bl, box: [50, 114, 78, 142]}
  vdd_r: {layer: contact, net: vdd, box: [178, 114, 206, 142]}
  vss_r: {layer: contact, net: vss, box: [242, 114, 270, 142]}

  rail_vss_l: {layer: metal, net: vss, box: [18, 0, 46, 128]}
  rail_bl: {layer: metal, net: bl, box: [82, 0, 110, 128]}
  rail_vdd: {layer: metal, net: vdd, box: [146, 0, 174, 128]}
  rail_blb: {layer: metal, net: blb, box: [210, 0, 238, 128]}
  rail_vss_r: {layer: metal, net: vss, box: [274, 0, 302, 128]}

  # Each of the eight terminals has a via on its contact or gate, and one to its track.
  v0_vss_l: {layer: via, net: vss, box: [50, -14, 78, 14]}
  v0_vdd_l: {layer: via, net: vdd, box: [114, -14, 142, 14]}
  v0_blb: {layer: via, net: blb, box: [242, -14, 270, 14]}
  v0_bl: {layer: via, net: bl, box: [50, 114, 78, 142]}
  v0_vdd_r: {layer: via, net: vdd, box: [178, 114, 206, 142]}
  v0_vss_r: {layer: via, net: vss, box: [242, 114, 270, 142]}
  v0_wl_l: {layer: via, net: wl, box: [-14, 82, 14, 110]}
  v0_wl_r: {layer: via, net: wl, box: [306, 18, 334, 46]}
  v1_vss_l: {layer: via, net: vss, box: [18, -14, 46, 14]}
  v1_vdd_l: {layer: via, net: vdd, box: [146, -14, 174, 14]}
  v1_blb: {layer: via, net: blb, box: [210, -14, 238, 14]}
  v1_bl: {layer: via, net: bl, box: [82, 114, 110, 142]}
  v1_vdd_r: {layer: via, net: vdd, box: [146, 114, 174, 142]}
  v1_vss_r: {layer: via, net: vss, box: [274, 114, 302, 142]}
  v1_wl_l: {layer: via, net: wl, box: [-14, 50, 14, 78]}
  v1_wl_r: {layer: via, net: wl, box: [306, 50, 334, 78]}

# A gap's spacing and length are measured between its two shapes. `beside` is the device's role.
gaps:
  - {between: [gate_qb, vss_l], beside: pd}
  - {between: [gate_qb, q_n], beside: pd}
  - {between: [gate_qb, vdd_l], beside: pu}
  - {between: [gate_qb, q_p], beside: pu}
  - {between: [gate_wl_l, q_n], beside: pg}
  - {between: [gate_wl_l, bl_l], beside: pg}
  - {between: [gate_q, vss_r], beside: pd}
  - {between: [gate_q, qb_n], beside: pd}
  - {between: [gate_q, vdd_r], beside: pu}
  - {between: [gate_q, qb_p], beside: pu}
  - {between: [gate_wl_r, qb_n], beside: pg}
  - {between: [gate_wl_r, blb_r], beside: pg}
  - {between: [q_p, qb_p]}
  - {between: [rail_vss_l, rail_bl]}
  - {between: [rail_bl, rail_vdd]}
  - {between: [rail_vdd, rail_blb]}
  - {between: [rail_blb, rail_vss_r]}

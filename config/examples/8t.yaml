# A bitcell given as a netlist: an 8T with a read buffer, on the bundled 14 nm FinFET.
cell:
  netlist: ../../models/cells/finfet-8t.sp
  ports: {wwl: wwl}     # that port only writes, so the read current is the buffer's

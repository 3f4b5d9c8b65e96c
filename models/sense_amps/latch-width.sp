* A voltage latch for planar32. It is an example, and not a product's amplifier.
* While sae is low, the latch's nodes follow the bit lines. Its rise cuts them off and fires it.
.subckt latch bl blb sae out outb vdd vss
mpass_l  bl   sae  so   vdd  pfet l=32n w=400n
mpass_r  blb  sae  sob  vdd  pfet l=32n w=400n
mup_l    so   sob  vdd  vdd  pfet l=32n w=200n
mup_r    sob  so   vdd  vdd  pfet l=32n w=200n
mdown_l  so   sob  tail vss  nfet l=32n w=800n
mdown_r  sob  so   tail vss  nfet l=32n w=800n
mtail    tail sae  vss  vss  nfet l=32n w=400n
* An inverter on each side keeps the loads equal.
mout_p   out  sob  vdd  vdd  pfet l=32n w=96n
mout_n   out  sob  vss  vss  nfet l=32n w=64n
moutb_p  outb so   vdd  vdd  pfet l=32n w=96n
moutb_n  outb so   vss  vss  nfet l=32n w=64n
.ends latch

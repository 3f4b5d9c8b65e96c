* A voltage latch for finfet14 and finfet14-cmg. It is an example, and not a product's amplifier.
* While sae is low, the latch's nodes follow the bit lines. Its rise cuts them off and fires it.
.subckt latch bl blb sae out outb vdd vss
xpass_l  bl   sae  so   vdd  pfet l=18n nfin=4
xpass_r  blb  sae  sob  vdd  pfet l=18n nfin=4
xup_l    so   sob  vdd  vdd  pfet l=18n nfin=2
xup_r    sob  so   vdd  vdd  pfet l=18n nfin=2
xdown_l  so   sob  tail vss  nfet l=18n nfin=8
xdown_r  sob  so   tail vss  nfet l=18n nfin=8
xtail    tail sae  vss  vss  nfet l=18n nfin=4
* An inverter on each side keeps the loads equal.
xout_p   out  sob  vdd  vdd  pfet l=18n nfin=1
xout_n   out  sob  vss  vss  nfet l=18n nfin=1
xoutb_p  outb so   vdd  vdd  pfet l=18n nfin=1
xoutb_n  outb so   vss  vss  nfet l=18n nfin=1
.ends latch

"""The compiled solver. It sees a circuit as nets and taps, and knows nothing of bitcells' parts."""

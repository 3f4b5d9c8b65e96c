# Every stage with few samples: for trying sramlife out, not for decisions.
variation: {sigma_length: 0}
array: {rows: 64, columns: 8}
bitline: {pitch: 3u, resistance: 23, capacitance: 0.78f, lead: 1}  # the same line, in 64 steps
limits: {hold_snm: null, v_retention: null, bit_differential: null}
montecarlo: {samples: 40, chunk_size: 20, table_samples: 20000, table_chunk_size: 10000}
boundary: {metric: read_snm, grid: 9}
read_margin: {samples: 500}
workload: {operations: 100000}
currents: {samples: 100}
em: {arrays: 20, chunk_size: 10}
test_regions: {grid: 12}
field: {repeats: 20}
vmin: {temperatures: [27], corners: {typical: {}}, ages: 1, sense_supplies: 2}

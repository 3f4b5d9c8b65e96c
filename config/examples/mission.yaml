# Lifetime over a mission profile.
mission:
  - {share: 70%, temperature: 55, workload: {read: 0.15, write: 0.05, idle: 0.8}}
  - {share: 25%, temperature: 85}
  - {share: 5%, temperature: 105, vdd: 0.88}
skip: [montecarlo, boundary, read_margin, field]

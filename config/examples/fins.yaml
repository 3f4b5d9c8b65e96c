# Is a second pull-down fin worth its area? docs/walkthrough.md reads the results.
scenarios:
  two fins: {cell.fins.pd: 2}
skip: [montecarlo, boundary, read_margin, test_regions, field]

"""The engine that solves the cell from I-V tables, which ngspice fills and audits."""

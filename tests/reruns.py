"""For each config key, the stages that an edit to it must rerun."""

from support import widths

# Written out by hand, each with everything downstream of it.
WEAR = {"wearout", "test_regions"}
EM = {"em_chunk", "em", "wearout"}
CURRENTS = {"currents", "mars"} | EM
POPULATIONS = {"montecarlo_chunk", "table_chunk", "montecarlo"}
RARE = {"yield", "vmin", "ageing"} | WEAR
ACTIVITY = {"activity", "ageing", "vmin"} | EM | WEAR
TABLES = {"tables", "table_chunk", "montecarlo"} | RARE
VARIED = POPULATIONS | RARE | {"boundary"}
SIMULATED = VARIED | CURRENTS | {"technology", "netlists", "cell", "tables", "read_margin"}
COLUMN = CURRENTS | {"netlists", "test_regions"}
DC_LIMIT = {"table_chunk", "montecarlo"} | RARE - {"vmin"}
READ = {"netlists", "cell", "montecarlo_chunk", "montecarlo", "boundary"} | RARE
CARD = {"files": ["card.lib"], "nmos": "n", "pmos": "p", "vdd": 1, "length": "100n"}
OWN = {"technology": CARD, "cell": widths()}
LOGGED = {"field": {"log": "log.csv", "reading": {"time_unit": "hours"}}}
CALIBRATED = {"field", "vmin"} | WEAR
NETLIST = {"technology": CARD, "cell": {"netlist": "cells.sp", "subcircuit": "a"}}
LEVELS = SIMULATED - {"technology"}
SENSED = {"sensing": {"offset": {"sigma": "10m"}}}
SEARCH = {"optimise_chunk", "confirm_chunk", "optimise"}
SEARCHED = {"optimise": {"vary": {"assist.write_bitline": [0, -0.1]}}}
# Blocks that a stage takes whole, and whose keys need a file to match. Some stand for the rest.
WHOLE_BLOCKS = ("field.reading.", "calibration.", "sensing.", "optimise.", "test_regions.htol.")

# key: (new value, stages that rerun[, the config that it is changed in])
EDITS = {
    "technology.name": ("planar32", SIMULATED | {"field"}),
    "technology.files": (["other.lib"], SIMULATED, OWN),
    "technology.section": (
        "b",
        SIMULATED,
        OWN | {"technology": CARD | {"files": ["sections.lib"], "section": "a"}},
    ),
    "technology.nmos": ("n2", SIMULATED, OWN),
    "technology.pmos": ("p2", SIMULATED, OWN),
    "technology.vdd": (0.7, SIMULATED | {"field"}),
    "technology.length": ("20n", SIMULATED),
    "technology.scale": (1e-6, SIMULATED, OWN),
    "technology.compiled_model": ("unused.osdi", set()),
    "technology.overrides.nmos": ({"u0": 0.1}, SIMULATED),
    "technology.overrides.pmos": ({"u0": 0.1}, SIMULATED),
    "cell.fins": ({"pd": 2}, SIMULATED),
    "cell.width": (widths(pd=3e-7)["width"], SIMULATED, OWN),
    "temperature": (85, SIMULATED - {"technology", "currents", "mars"} | {"field"}),
    **{
        f"read.{key}": (value, READ)
        for key, value in (
            ("bitline_capacitance", "40f"),
            ("sense_time", "300p"),
            ("leaking_cells", 9),
        )
    },
    **{
        f"variation.{key}": ("30m", VARIED | {"read_margin"})
        for key in ("sigma_vth", "sigma_fin.nmos", "sigma_fin.pmos")
    },
    "variation.avt": ("1n", VARIED | {"read_margin"}),
    "variation.sigma_length": ("2%", VARIED | TABLES | EM),
    **{
        f"limits.{key}": (0.1, DC_LIMIT)
        for key in (
            "hold_snm",
            "read_snm",
            "read_margin",
            "i_read",
            "write_margin",
            "v_retention",
            "leakage",
        )
    },
    "limits.bit_differential": (0.07, {"montecarlo", "boundary"} | RARE),
    "engine": ("ngspice", TABLES),
    "seed": (2, POPULATIONS | RARE | CURRENTS | ACTIVITY | {"read_margin", "field"}),
    "skip": (["em"], EM),
    "array.rows": (512, ACTIVITY | COLUMN | READ),
    "array.columns": (16, ACTIVITY | {"yield"}),
    "simulator.timeout": (30, SIMULATED),
    **{
        f"tables.{key}": (value, TABLES)
        for key, value in (
            ("step", 0.03),
            ("voltage_tolerance", "1m"),
            ("current_tolerance", 0.01),
            ("time_tolerance", 0.02),
            ("audit_samples", 8),
        )
    },
    **{
        f"montecarlo.{key}": (500, {"montecarlo_chunk", "montecarlo"})
        for key in ("samples", "chunk_size")
    },
    **{
        f"montecarlo.{key}": (5e5, {"table_chunk", "montecarlo"})
        for key in ("table_samples", "table_chunk_size")
    },
    **{
        f"boundary.{key}": (value, {"boundary"})
        for key, value in {
            "metric": "read_snm",
            "variables": ["pd_l", "pg_r"],
            "span": 5,
            "weighting": "uniform",
            "points": 9,
            "scan": 5,
            "grid": 0,
        }.items()
    },
    **{
        f"read_margin.{key}": (value, {"read_margin"})
        for key, value in {"distribution": "uniform", "samples": 900, "paper_study": True}.items()
    },
    "read_margin.table": (
        [[0, 1], [1, 2]],
        {"read_margin"},
        {"read_margin": {"distribution": "tabulated", "table": [[0, 1], [1, 1]]}},
    ),
    **{
        f"yield.{key}": (value, {"yield", "vmin", "wearout"})
        for key, value in {
            "target": 0.9,
            "relative_deviation": 0.2,
            "max_evaluations": 900,
        }.items()
    },
    **{
        f"workload.{key}": (value + 1e-7, ACTIVITY)
        for key, value in {
            "read": 0.6,
            "write": 0.2,
            "idle": 0.2,
            "duty_mean": 0.5,
            "duty_sigma": 0,
        }.items()
    },
    "workload.operations": (1e5, ACTIVITY),
    "workload.trace": ("trace.csv", ACTIVITY),
    "bitline.capacitance": ("60a", COLUMN | READ),
    "bitline.lead": (2, COLUMN | READ),
    "clock.frequency": ("500meg", COLUMN),
    "clock.write_cycles": (2, COLUMN | ACTIVITY),
    **{f"bitline.{key}": ("99n", EM | WEAR) for key in ("pitch", "width", "thickness")},
    **{
        f"bitline.{key}": (value, COLUMN)
        for key, value in {
            "resistance": 2,
            "driver_size": 4,
        }.items()
    },
    **{
        f"currents.{key}": (value, CURRENTS)
        for key, value in {"samples": 99, "wire_spread": 0.3}.items()
    },
    **{
        f"mars.{key}": (value, CURRENTS - {"currents"})
        for key, value in {"max_terms": 9, "degree": 1, "holdout": 0.3}.items()
    },
    "mission": ([{"share": 1, "temperature": 85}], {"ageing", "vmin"} | EM | WEAR),
    "layout": ("none", WEAR),
    "constants": ({"mol_tddb": {"beta": 2}}, {"vmin"} | WEAR),
    "em.horizon": (50, {"em", "wearout"}),
    "em.arrays": (500, EM),
    "em.chunk_size": (99, EM),
    **{
        f"em.{key}": (value, EM | WEAR)
        for key, value in {
            "initial_stress": "thermal",
            "via": "above",
            "temperature_rise": 3,
            "width_sigma": 0,
            "capacitance_sigma": 0,
            "failure_rise": 0.2,
        }.items()
    },
    **{f"wearout.{key}": (0.5, {"wearout", "vmin"}) for key in ("target_life", "allowed_failures")},
    **{
        f"test_regions.{key}": (value, {"test_regions"})
        for key, value in {
            "hours": 9,
            "voltage": [1, 2],
            "temperature": [0, 99],
            "grid": 9,
            "selectivity": 0.9,
            "failures_wanted": 9,
        }.items()
    },
    **{
        f"field.{key}": (value, {"field"})
        for key, value in {
            "vdd": 1,
            "temperature": 50,
            "duty": 0.3,
            "accuracy": 0.2,
            "repeats": 50,
        }.items()
    },
    "field.log": ("log.csv", CALIBRATED, {"field": {"reading": {"time_unit": "hours"}}}),
    "field.sensor_log": ("sensors.csv", CALIBRATED, LOGGED),
    **{
        f"field.reading.{key}": (value, CALIBRATED, LOGGED)
        for key, value in {
            "time_unit": "days",
            "one_means": "failed",
            "start": "2024-01-01",
            "date_order": "day-first",
            "decimal": "point",
            "encoding": "cp1251",
            "sheet": "a",
            "time_column": "time",
            "status_column": "failed",
            "ignore_columns": ["id"],
        }.items()
    },
    **{
        f"field.reading.{key}": (
            99,
            CALIBRATED,
            {
                "field": {
                    "log": "log.csv",
                    "reading": {"time_unit": "hours", "population": 50, "observed": 50},
                }
            },
        )
        for key in ("population", "observed")
    },
    "technology.parameters": (
        {"k": 3e-4},
        SIMULATED,
        OWN | {"technology": CARD | {"files": ["with_k.lib"]}},
    ),
    "technology.compare": (False, SIMULATED, OWN),
    "cell.netlist": ("other.sp", SIMULATED, NETLIST),
    "cell.subcircuit": ("b", SIMULATED, NETLIST),
    "cell.ports": ({"bl": "blb0", "blb": "bl0"}, SIMULATED, NETLIST),
    "variation.source": ("config", set()),
    **{f"variation.global_vth.{key}": ("9m", VARIED) for key in ("nmos", "pmos")},
    "limits.write_time": ("1n", {"montecarlo_chunk", "montecarlo"} | RARE - {"vmin"}),
    "array.count": (4, ACTIVITY | {"yield"}),
    "yield.spare_columns": (1, {"yield", "vmin"} | WEAR),
    "yield.spare_rows": (1, {"yield", "vmin"} | WEAR),
    "yield.protection": ("sec_ded", {"yield", "vmin"} | WEAR),
    "wearout.rated_supply": (0.9, {"vmin", "field"} | EM | WEAR),
    "test_regions.htol.hours": (500, {"test_regions"}),
    "calibration.em": ({"file": "em.csv"}, CALIBRATED),
    **{
        f"vmin.{key}": (value, {"vmin"})
        for key, value in {
            "temperatures": [0],
            "corners": {"slow": {"nmos": "9m"}},
            "guard_band": "9m",
            "limit": 0.7,
            "ages": 1,
            "sense_supplies": 1,
            "assist_strengths": [1],
            "measured": "fails.csv",
        }.items()
    },
    "hold.bitline": (0, LEVELS),
    **{
        f"assist.{key}": ("-5%", LEVELS)
        for key in (
            "read_wordline",
            "read_supply",
            "write_wordline",
            "write_bitline",
            "write_supply",
        )
    },
    "sensing.offset": ({"sigma": "9m"}, {"sensing"} | RARE),
    "sensing.mux": (2, {"sensing"} | RARE, SENSED),
    "optimise.vary": (SEARCHED["optimise"]["vary"], SEARCH),
    "optimise.require.vmin": (0.7, SEARCH, SEARCHED),
}

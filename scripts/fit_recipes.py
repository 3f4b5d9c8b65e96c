"""What fit_card.py fits for each bundled card: the target, the geometry and the free parameters.

A free parameter is (start, low, high). It starts at the model's default wherever that default
gives a working device of this size, and otherwise at a round number.
"""

from dataclasses import dataclass

Free = dict[str, tuple[float, float, float]]


@dataclass(frozen=True)
class Recipe:
    summary: str
    target: dict[str, object]  # `technology` settings, less the file
    sizes: tuple[float, ...]
    fixed: dict[str, float | str]
    channel: Free
    gate: Free
    charge: Free
    width_per_fin: float | None = None


PTM_MG_14 = {"section": "ptm14lstp", "nmos": "nfet", "pmos": "pfet", "vdd": 0.8, "length": 18e-9}
# Sinha et al., "Exploring Sub-20nm FinFET Design with Predictive Technology Models", DAC 2012.
FIN_HEIGHT, FIN_THICKNESS, FIN_PITCH = 23e-9, 10e-9, 32e-9

# vth0 is given as a magnitude; the script signs it.
BSIM4_CHANNEL: Free = {
    "vth0": (0.5, 0.1, 1.0),
    "dvt0": (0.5, 0.0, 10.0),
    "dvt1": (0.53, 0.1, 5.0),
    "eta0": (0.08, 0.0, 2.0),
    "dsub": (0.3, 0.05, 2.0),
    "nfactor": (1.0, 0.0, 10.0),
    "cdsc": (2.4e-4, 0.0, 0.2),
    "cdscd": (0.0, 0.0, 0.1),
    "cit": (0.0, -0.015, 0.02),
    "voff": (-0.08, -0.3, 0.1),
    "minv": (0.0, -3.0, 3.0),
    "k2": (0.0, -0.1, 0.2),
    "u0": (0.03, 0.002, 0.15),
    # More negative values of ua and ua1 fit, but put a pole in the mobility just past 125 °C.
    "ua": (1e-9, -3e-10, 5e-9),
    "ub": (1e-19, 0.0, 5e-18),
    "vsat": (8e4, 2e4, 8e5),
    "rdsw": (200.0, 0.0, 600.0),
    "prwg": (1.0, 0.0, 5.0),
    "delta": (0.01, 0.001, 0.3),
    "a2": (1.0, 0.3, 1.0),
    "pclm": (1.3, 0.005, 5.0),
    "pdiblc2": (0.0086, 0.0, 0.3),
    "pvag": (0.0, 0.0, 10.0),
    "lrdsw": (0.0, -3.0, 3.0),
    "lvsat": (0.0, -3e3, 3e3),
    "lu0": (0.0, -5e-4, 5e-4),
    "kt1": (-0.11, -0.6, 0.1),
    "ute": (-1.5, -3.0, 0.5),
    "ua1": (1e-9, -3e-10, 8e-9),
    "ub1": (0.0, 0.0, 1e-17),
    "at": (3.3e4, -2e5, 1.5e5),
    "prt": (0.0, 0.0, 35.0),
    "tvoff": (0.0, -0.01, 0.01),
    "tnfactor": (0.0, -2.0, 4.0),
}
BSIM4_GATE: Free = {
    "aigc": (0.0136, 0.004, 0.04),
    "bigc": (0.0017, 0.0, 0.004),
    "aigsd": (0.02, 0.004, 0.04),
}
BSIM4_CHARGE: Free = {
    "cgso": (1e-10, 0.0, 1e-9),
    "cgsl": (1e-11, 0.0, 1e-9),
    "cjswgs": (1e-10, 0.0, 3e-9),
    "dlc": (0.0, -5e-9, 7e-9),
    "voffcv": (0.0, -0.5, 0.3),
    "noff": (1.0, 0.5, 4.0),
}
BSIM4_FIXED: dict[str, float | str] = {
    "level": 54,
    "version": "4.8",
    "tnom": 27,
    "igcmod": 1,
    "pigcd": 1,  # left to the model, it diverges near threshold
    "xj": 1e-8,
    "rdswmin": 15,  # keeps rdswmin + prt (T / Tnom - 1) above zero when cold
    "k3": 0,
    "lpe0": 0,
    "dvt2": 0,
    "etab": 0,
    "kt2": 0,
    "uc": 0,
    "uc1": 0,
    "pdiblc1": 0,
    "pscbe2": 1e-20,
    "dlcig": 1e-9,
    "cf": 0,
    "cjs": 0,
    "cjsws": 0,
}


def _oxide(thickness: float) -> dict[str, float]:
    return dict.fromkeys(("toxe", "toxp", "toxm", "toxref"), thickness)


RECIPES = {
    "finfet14": Recipe(
        summary="BSIM4, sized in fins, fitted to PTM-MG 14 nm LSTP under BSIM-CMG 111",
        target=PTM_MG_14,
        sizes=(1,),
        width_per_fin=2 * FIN_HEIGHT + FIN_THICKNESS,
        # A fully depleted fin has next to no body effect or bulk charge.
        fixed=BSIM4_FIXED | _oxide(0.9e-9) | {"ndep": 2e18, "k1": 1e-4, "keta": 0, "a0": 0},
        channel=BSIM4_CHANNEL,
        gate=BSIM4_GATE,
        charge=BSIM4_CHARGE,
    ),
    "finfet14-cmg": Recipe(
        summary="BSIM-CMG 111, fitted to PTM-MG 14 nm LSTP",
        target=PTM_MG_14,
        sizes=(1,),
        fixed={
            "level": 72,
            "tnom": 27,
            "bulkmod": 1,
            "geomod": 1,
            "rdsmod": 1,
            "igcmod": 1,
            "hfin": FIN_HEIGHT,
            "tfin": FIN_THICKNESS,
            "fpitch": FIN_PITCH,
            "eot": 0.9e-9,
            "dlcigs": 1e-9,
            "utl": 0,
        },
        channel={
            "phig": (4.61, 4.2, 5.0),
            "cit": (0.0, 0.0, 0.01),
            "cdsc": (7e-3, 0.0, 0.1),
            "cdscd": (7e-3, 0.0, 0.1),
            "dvt0": (0.0, 0.0, 1.0),
            "dvt1": (0.6, 0.1, 2.0),
            "eta0": (0.6, 0.0, 3.0),
            "dsub": (1.06, 0.1, 2.0),
            "u0": (0.03, 0.002, 0.15),
            "ua": (0.3, 0.0, 3.0),
            "eu": (2.5, 0.5, 4.0),
            "vsat": (8.5e4, 2e4, 4e5),
            "ksativ": (1.0, 0.3, 3.0),
            "mexp": (4.0, 2.1, 8.0),
            "pclm": (0.013, 0.001, 1.0),
            "pdibl1": (1.3, 0.0, 5.0),
            "pdibl2": (2e-4, 0.0, 0.1),
            "deltavsat": (1.0, 0.05, 3.0),
            "ptwg": (0.0, 0.0, 40.0),
            "rsw": (50.0, 0.0, 400.0),
            "lrsw": (0.0, -3.0, 3.0),
            "ua1": (1.032e-3, -2e-3, 5e-3),
            "kt1": (0.0, -0.3, 0.3),
            "ute": (0.0, -3.0, 0.5),
            "at": (-1.56e-3, -5e-3, 5e-3),
            "prt": (1e-3, -2e-3, 8e-3),
        },
        gate={
            "aigc": (0.0136, 0.004, 0.04),
            "bigc": (0.0017, 0.0, 0.01),
            "aigs": (0.0136, 0.004, 0.04),
            "bigs": (0.0017, 0.0, 0.01),
        },
        charge={"cgso": (1e-10, 0.0, 1e-9), "dlc": (0.0, -5e-9, 7e-9), "cgbo": (0.0, 0.0, 1e-8)},
    ),
    "planar32": Recipe(
        summary="BSIM4, fitted to PTM 32 nm HP",
        target={"nmos": "nmos", "pmos": "pmos", "vdd": 0.9, "length": 32e-9},
        sizes=(48e-9, 96e-9),
        fixed=BSIM4_FIXED | _oxide(1.2e-9) | {"ndep": 3e18},
        channel=BSIM4_CHANNEL
        | {
            "k1": (0.5, 0.0, 1.0),
            "keta": (0.0, -0.1, 0.2),
            "a0": (1.0, 0.0, 3.0),
            "wint": (0.0, 0.0, 1e-8),
            "xl": (0.0, -2e-8, 5e-9),
        },
        gate=BSIM4_GATE,
        charge=BSIM4_CHARGE | {"dlc": (0.0, -5e-9, 3e-9)},
    ),
}

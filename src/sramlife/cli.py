"""The command line. Exit status: 1 if a stage fails, 2 for bad input, 3 for a missed limit."""

import io
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from sramlife import __version__
from sramlife.errors import UserError

app = typer.Typer(
    help="Margins, failure probability and lifetime of a 6T SRAM cell.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ConfigFile = Annotated[
    Path | None,
    typer.Argument(metavar="[CONFIG]", help="A YAML config. Without one, the defaults."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")]


class DistributionName(StrEnum):
    weibull = "weibull"
    lognormal = "lognormal"


def _text(explanation: str, metavar: str = "TEXT") -> Any:
    return typer.Option(help=explanation, metavar=metavar)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"sramlife {__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def run(
    context: typer.Context,
    config: ConfigFile = None,
    out: Annotated[Path, _text("The results folder.", "DIR")] = Path("results"),
    stage: Annotated[
        list[str] | None, _text("Only this stage and what it needs. May be repeated.", "NAME")
    ] = None,
    cores: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Cores to use. Default: all.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", "-n", help="Say what would run, and why.")
    ] = False,
    profile: Annotated[
        str | None, _text("slurm, or the folder of a Snakemake profile.", "NAME")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with status 3 if a limit or target is missed.")
    ] = False,
) -> None:
    """Run the whole workflow and write the report. Arguments after -- go to Snakemake."""
    from sramlife.commands.run import run

    raise typer.Exit(
        run(config, out, stage or [], cores, dry_run, profile, check, context.obj or [])
    )


@app.command()
def cell(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CONFIG]", help="A YAML config. Without one, the defaults."),
    ] = None,
    shift: Annotated[
        list[str] | None,
        _text("Threshold shifts, such as pd_l=0.03 pg_r=-20m. Positive weakens.", "DEVICE=V..."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Simulate one cell now, and print every metric."""
    from sramlife.commands.cell import cell

    # One --shift may be followed by several assignments.
    more = [word for word in words or () if shift and "=" in word and not Path(word).exists()]
    paths = [Path(word) for word in words or () if word not in more]
    if len(paths) > 1:
        raise UserError(f"Give one config, not {len(paths)}. Shifts go after --shift.")
    raise typer.Exit(cell(paths[0] if paths else None, [*(shift or ()), *more], as_json))


@app.command()
def fit(
    file: Annotated[Path, typer.Argument(help="Life data, as CSV, TSV or xlsx.")],
    distribution: Annotated[
        DistributionName, typer.Option(case_sensitive=False)
    ] = DistributionName.weibull,
    population: Annotated[
        str | None, _text("Units observed, if the file lists failures only.", "N")
    ] = None,
    observed: Annotated[str | None, _text("For how long, in the file's unit.", "TIME")] = None,
    voltage: Annotated[
        str | None, _text("Give lives at this voltage. Default: the lowest tested.", "V")
    ] = None,
    temperature: Annotated[str | None, _text("Likewise, in °C.", "C")] = None,
    sensor_log: Annotated[
        Path | None,
        _text(
            "Voltage and temperature over time, to correct the times by the gate-TDDB law.", "FILE"
        ),
    ] = None,
    assumed_beta: Annotated[
        float, _text("The shape assumed for a bound, where there is no fit.", "BETA")
    ] = 1.0,
    plot: Annotated[Path | None, _text("Write the probability plot here.", "FILE")] = None,
    as_json: AsJson = False,
    one_means: Annotated[
        str | None, _text("Meaning of 1 in a 0/1 status column.", "failed|censored")
    ] = None,
    time_unit: Annotated[
        str | None, _text("hours, days, years and so on, if the header has none.", "UNIT")
    ] = None,
    start: Annotated[
        str | None, _text("When operation began, for date stamps.", "YYYY-MM-DD")
    ] = None,
    date_order: Annotated[
        str | None, _text("For dates such as 01/02/2024.", "day-first|month-first")
    ] = None,
    decimal: Annotated[str | None, _text("For numbers such as 1.234.", "point|comma")] = None,
    encoding: Annotated[str | None, _text("A code page, such as cp1251.", "NAME")] = None,
    sheet: Annotated[str | None, _text("The workbook's sheet.", "NAME")] = None,
    time_column: Annotated[str | None, _text("The time column's header.", "NAME")] = None,
    status_column: Annotated[str | None, _text("The status column's header.", "NAME")] = None,
    ignore_column: Annotated[
        list[str] | None, _text("A column to leave out. May be repeated.", "NAME")
    ] = None,
) -> None:
    """Fit a Weibull or lognormal life distribution to failure data."""
    from sramlife.commands.fit import fit

    reading = {
        "population": population, "observed": observed, "one_means": one_means,
        "time_unit": time_unit, "start": start, "date_order": date_order, "decimal": decimal,
        "encoding": encoding, "sheet": sheet, "time_column": time_column,
        "status_column": status_column, "ignore_columns": ignore_column or (),
    }  # fmt: skip
    raise typer.Exit(
        fit(
            file,
            reading,
            distribution.value,
            voltage,
            temperature,
            assumed_beta,
            sensor_log,
            plot,
            as_json,
        )
    )


@app.command()
def init(
    path: Annotated[Path, typer.Argument(help="The file to write, or a folder for it.")] = Path(
        "sramlife.yaml"
    ),
    every_key: Annotated[
        bool, typer.Option("--all", help="Write every key with its default.")
    ] = False,
) -> None:
    """Write a commented starter config."""
    from sramlife.config.reference import STARTER, default_yaml

    path = path / "sramlife.yaml" if path.is_dir() else path
    if path.exists():
        raise UserError(f"{path} exists, and is left as it is. Give another path.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(default_yaml() if every_key else STARTER, encoding="utf-8")
    print(f"Wrote {path}. Run it with: sramlife run {path}")


@app.command()
def doctor() -> None:
    """Say what is installed, what is missing, and how to mend it."""
    from sramlife.commands.doctor import doctor

    raise typer.Exit(doctor())


@app.command("setup-cmg")
def setup_cmg() -> None:
    """Fetch, compile and verify BSIM-CMG, for level-72 FinFET cards."""
    from sramlife.spice.osdi import set_up

    print(f"BSIM-CMG is ready: {set_up(print).path}")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    arguments, extra = sys.argv[1:], []
    if arguments[:1] == ["run"] and "--" in arguments:
        split = arguments.index("--")
        arguments, extra = arguments[:split], arguments[split + 1 :]
    try:
        app(arguments, prog_name="sramlife", obj=extra)
    except UserError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(
            f"Error: {place}{error.strerror or error}. Mend that, then run the same command again.",
            file=sys.stderr,
        )
        sys.exit(1)

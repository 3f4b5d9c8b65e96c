"""The command line. Exit status: 1 if a stage fails, 2 for bad input, 3 for a missed limit."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from sramlife import __version__
from sramlife.commands.fit_options import DistributionName as DistributionName
from sramlife.commands.fit_options import fit as fit
from sramlife.commands.options import AsJson as AsJson
from sramlife.commands.options import text_option
from sramlife.errors import UserError

app = typer.Typer(
    help="Vmin, yield and lifetime of an SRAM bitcell and its array.",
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
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a config key, such as technology.vdd=0.7. May be repeated.",
    ),
]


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
    out: Annotated[Path, text_option("The results folder.", "DIR")] = Path("results"),
    stage: Annotated[
        list[str] | None, text_option("Only this stage and what it needs. May be repeated.", "NAME")
    ] = None,
    cores: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Cores to use. Default: all.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", "-n", help="Say what would run, and why.")
    ] = False,
    profile: Annotated[
        str | None, text_option("slurm, or the folder of a Snakemake profile.", "NAME")
    ] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with status 3 if a limit or target is missed.")
    ] = False,
    assignments: Assignments = None,
) -> None:
    """Run the whole workflow and write the report. Arguments after -- go to Snakemake."""
    from sramlife.commands.run import run
    from sramlife.config.assignments import parse_assignments

    changes, extra = parse_assignments(assignments or (), "--set"), context.obj or []
    raise typer.Exit(run(config, out, stage or [], cores, dry_run, profile, check, extra, changes))


@app.command()
def cell(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CONFIG]", help="A YAML config. Without one, the defaults."),
    ] = None,
    shift: Annotated[
        list[str] | None,
        text_option(
            "Threshold shifts, such as pd_l=0.03 pg_r=-20m. Positive weakens.", "DEVICE=V..."
        ),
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


app.command()(fit)


@app.command()
def init(
    path: Annotated[Path, typer.Argument(help="The file to write, or a folder for it.")] = Path(
        "sramlife.yaml"
    ),
    every_key: Annotated[
        bool, typer.Option("--all", help="Write every key with its default.")
    ] = False,
    pdk: Annotated[
        str | None, text_option("sky130, gf180mcu, ihp-sg13g2, freepdk45 or asap7.", "KIT")
    ] = None,
    pdk_root: Annotated[
        Path | None, text_option("Where to look for the kit. Default: $PDK_ROOT.", "DIR")
    ] = None,
    bitcell: Annotated[
        Path | None,
        typer.Option(
            "--cell", metavar="FILE", help="A bitcell's netlist. Default: the kit's, or a plain 6T."
        ),
    ] = None,
) -> None:
    """Write a commented starter config, for a bundled card or an open PDK."""
    from sramlife.commands.init import init

    init(path, every_key, pdk, pdk_root, bitcell)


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


@app.command("setup-psp")
def setup_psp() -> None:
    """Fetch and verify PSP, for cards such as IHP's."""
    from sramlife.spice.osdi import set_up_psp

    model = set_up_psp(print)
    print(f"{model.name} is ready: {model.path}")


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

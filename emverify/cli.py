"""The command line. Each command imports what it needs when it is called, so that `--help` is quick."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from emverify import __version__
from emverify.errors import EmverifyError, InputError
from emverify.terminal.exits import run_to_exit
from emverify.terminal.table import show
from emverify.workflow.threads import use_one_blas_thread

if TYPE_CHECKING:
    from emverify.result import StudyResult

app = typer.Typer(
    help="Does a microwave part meet its specification, and how sure is that?",
    epilog="Exit status: 0 pass, 1 fail, 2 bad input, 3 inconclusive, 4 the solver or the machine broke.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

RESULTS = Path("results")
Out = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder of the results and of the solver's cache.")
]
StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file.")]
Cores = Annotated[int | None, typer.Option(metavar="N", min=1, help="Cores to use here; all by default.")]
Profile = Annotated[
    str | None, typer.Option(metavar="NAME_OR_DIR", help="A Snakemake profile, such as the shipped 'slurm'.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Make a pass with a warning inconclusive.")]
Solver = Annotated[
    str | None, typer.Option(metavar="NAME", help="auto, openems, fem or both, in place of the study's.")
]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"emverify {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    use_one_blas_thread()


def _finish(results: Sequence[StudyResult], out: Path) -> NoReturn:
    from emverify.analysis.limits.verdict import exit_status
    from emverify.terminal.summary import show_results

    show_results(results, out)
    raise typer.Exit(exit_status(result.verdict for result in results))


@app.command()
def run(
    studies: Annotated[list[Path], typer.Argument(metavar="STUDY...", help="Study files.")],
    out: Out = RESULTS,
    cores: Cores = None,
    profile: Profile = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", "-n", help="Show the cost, and start nothing.")
    ] = False,
    strict: Strict = False,
    solver: Solver = None,
) -> None:
    """Solve studies, judge them and write their reports."""
    from emverify import api

    if not dry_run:
        done = api.run(
            studies, out, cores=cores, profile=profile, progress=True, strict=strict, solver=solver
        )
        _finish(done, out)
    from emverify.commands.dry_run import show_dry_run
    from emverify.terminal.warnings import warning_lines

    read = api.read_studies(studies, strict=strict, solver=solver)
    for line in warning_lines(read):
        show(line)
    show_dry_run(read, out, cores, profile)


@app.command()
def check(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The files of one part.")],
    study: Annotated[Path, typer.Option("--study", metavar="STUDY", help="The study that holds the limits.")],
    out: Out = RESULTS,
    strict: Strict = False,
) -> None:
    """Hold measured or computed S-parameters against a study."""
    from emverify import api

    _finish([api.check_touchstone(files, study, out, strict=strict)], out)


@app.command()
def model(study: StudyFile, out: Out = RESULTS, strict: Strict = False) -> None:
    """Judge a study by its closed-form model, with no solver."""
    from emverify import api

    _finish([api.model(study, out, strict=strict)], out)


@app.command(
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
    options_metavar="",
)
def design(
    context: typer.Context,
    device: Annotated[str, typer.Argument(metavar="DEVICE [--PARAMETER VALUE]...", help="A coupler's name.")],
) -> None:
    """Print a study with synthesised dimensions, ready to run.

    \b
    Give --coupling, --f0 and the substrate or the guide. Any parameter of the device is an option,
    and --name names the study:
      emverify design edge_coupler --coupling 10dB --f0 2.68GHz --eps-r 2.6 --b 3.2mm
      emverify design branch_line --f0 2.68GHz --eps-r 2.6 --b 3.2mm
      emverify design broadside_coupler --orientation vertical --coupling 3dB --f0 2GHz --eps-r 2.6 --b 6mm
      emverify design branch_line --f0 2.45GHz --microstrip 1.6mm --eps-r 4.4 --thickness 1oz
      emverify design broadside_coupler --f0 3GHz --stackup board.yaml
      emverify design slit_coupler --coupling 20dB --f0 2.68GHz --a 80mm --b 40mm
      emverify design slit_coupler --coupling 17 to 8dB --f0 2.68GHz --a 80mm --b 40mm --wall 3mm
    """
    from emverify.commands.design import design_study

    print(design_study(device, _named_values(context.args)).rstrip("\n"))


def _named_values(words: Sequence[str]) -> dict[str, str]:
    """`--eps-r 2.6`, `--b=3.2mm` and `--b 3.2 mm`, as texts by parameter name."""
    values: dict[str, list[str]] = {}
    name = None
    for word in words:
        if word.startswith("--"):
            option, _, value = word.partition("=")
            name = option[2:].replace("-", "_")
            if name in values:
                raise InputError(f"{option} is given twice. Give it once.")
            values[name] = [value] if value else []
        elif name is None:
            raise InputError(f"{word!r} belongs to no option. Write each value as in --coupling 10dB.")
        else:
            values[name].append(word)
    for name, parts in values.items():
        if not parts:
            raise InputError(f"--{name.replace('_', '-')} has no value. Write it as in --coupling 10dB.")
    return {name: " ".join(parts) for name, parts in values.items()}


@app.command()
def tune(
    study: StudyFile,
    out: Out = RESULTS,
    cores: Cores = None,
    profile: Profile = None,
    strict: Strict = False,
    solver: Solver = None,
) -> None:
    """Move a study's `tune` parameters until its limits hold."""
    from emverify import api

    tuned = api.tune(study, out, cores=cores, profile=profile, progress=True, strict=strict, solver=solver)
    _finish([tuned], out)


@app.command()
def export(study: StudyFile, out: Out = RESULTS) -> None:
    """Write STEP, DXF and Gerber files and a drawing for the shop, with no solve."""
    from emverify import api
    from emverify.terminal.warnings import listed

    written = api.export(study, out)
    for line in listed(written.warnings):
        show(line)
    for files in written.files.values():
        show(f"Wrote {files[0].parent}: {', '.join(file.name for file in files)}")


@app.command()
def doctor() -> None:
    """Say what is installed, what is missing and how to get it."""
    from emverify.commands.doctor import examine

    findings = examine()
    for finding in findings:
        print(finding)
    if any(finding.state == "MISSING" for finding in findings):
        raise typer.Exit(EmverifyError.exit_status)


@app.command()
def cache(
    action: Annotated[
        str,
        typer.Argument(metavar="[size|prune]", help="prune removes the solver output that no result uses."),
    ] = "size",
    out: Out = RESULTS,
    everything: Annotated[bool, typer.Option("--all", help="Prune what is in use too.")] = False,
) -> None:
    """Show the size of the solver's cache, or prune it."""
    from emverify.terminal.progress import display
    from emverify.workflow.cache import cache_size, prune

    if action not in ("size", "prune") or (everything and action == "size"):
        raise InputError("Use `emverify cache size`, `emverify cache prune` or `emverify cache prune --all`.")
    if action == "prune":
        print(f"Removed {prune(out, display().say, everything=everything)}.")
    used, unused = cache_size(out)
    print(f"The cache of {out} holds {used} in use, and {unused} that no result uses.")


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="With none, list them.")] = None,
    destination: Annotated[Path, typer.Argument(metavar="[FILE_OR_DIR]", help="Where to put it.")] = Path(),
) -> None:
    """List the example studies, or copy one out to start from."""
    from emverify.commands.examples import copy_example, example_files

    if name is None:
        print("\n".join(example_files()))
        return
    for copy in copy_example(name, destination):
        print(f"Wrote {copy}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of a study file, for an editor."""
    from emverify.commands.schema import schema_text

    print(schema_text(), end="")


def _command() -> None:
    try:
        app(prog_name="emverify")
    except SystemExit as leaving:
        if leaving.code == InputError.exit_status:  # typer refused the options, so no command has begun
            from emverify.outputs.folder import retire_for_command

            retire_for_command(sys.argv[1:], RESULTS)
        raise


def main() -> NoReturn:
    run_to_exit(_command)

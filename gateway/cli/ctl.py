import asyncio
from pathlib import Path
from typing import Annotated

import typer

from engine import script
from engine.messages.control import ControlError
from engine.messages.vocabulary.orders import Rejected
from gateway.cli._common import Data, Failure, Json
from gateway.cli._scripts import VERBS_HELP, Script, print_events
from gateway.operator import run_commands

EPILOG = VERBS_HELP


async def _run(data: Path, chosen: Script, as_json: bool) -> bool:
    """True if all went well."""
    refused, steps = False, iter(chosen.steps)
    async for events in run_commands(data, [step.command for step in chosen.steps]):
        print_events(chosen.check(next(steps), events), as_json)
        refused = refused or any(isinstance(event, Rejected) for event in events)
    return not (refused or chosen.failed)


def command(
    data: Data,
    words: Annotated[list[str] | None, typer.Argument(metavar="COMMAND key=value...", show_default=False)] = None,
    script_file: Annotated[
        Path | None, typer.Option("--script", metavar="FILE", help="Run a script; - is standard input.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Send commands to the running exchange and print the events. Exits 1 if any was rejected."""
    if bool(words) == bool(script_file):
        raise Failure("give either one command or --script; `tanex ctl --help` lists the commands")
    chosen = (
        Script.read(script_file) if script_file else Script("", [script.Step(1, script.parse_command(words or []))])
    )
    try:
        raise typer.Exit(not asyncio.run(_run(data, chosen, as_json)))
    except ControlError as error:
        raise Failure(str(error)) from None

"""What `gaugecell check` shows of a valid configuration."""

import asyncio

from gaugecell.acquisition.cmm.paths import path_over
from gaugecell.acquisition.cmm.steps import CircleScan, LineScan, Move, Probe, Step
from gaugecell.cli.terminal import open_console, text
from gaugecell.config.cell import Config
from gaugecell.config.nominal import Point
from gaugecell.config.probing import CmmSource
from gaugecell.config.slips import slips_in
from gaugecell.plots.wording import describe_limit
from gaugecell_drivers import DeviceError, DeviceSettings, get_driver


def report_plans(config: Config) -> None:
    for plan_name, plan in config.plans.items():
        print(f"plan {plan_name}")
        for name, feature in plan.features.items():
            limits = ", ".join(
                f"{value} {describe_limit(limit.lower, limit.upper)}"
                for value, limit in feature.parsed_limits.items()
            )
            unjudged = "zones" if feature.kind == "holes" else "no limits, so it never passes"
            print(f"  {name}: {feature.kind} from {feature.source.type}; {limits or unjudged}")
            for slip in slips_in(feature):
                print(f"    Warning: {slip}")


def report_paths(config: Config) -> None:
    for plan_name, plan in config.plans.items():
        if (setup := plan.cmm) is None:
            continue
        print(f"path of {plan_name}, in mm from the fixture's origin at {_at(setup.origin)}")
        print(f"  home if needed, fit {setup.tool}, and rise to z = {setup.clearance_z:g} or above")
        for name, feature in plan.features.items():
            if isinstance(feature.source, CmmSource):
                print(
                    f"  {name}" + (f", shifted by frame {feature.frame}" if feature.frame else "")
                )
                for step in path_over(feature.source, setup):
                    print(f"    {_describe(step)}")
        print(f"  park at {_at(setup.park)}")


def report_devices(config: Config) -> bool:
    """Show a reading from each device, and say whether all gave one."""

    async def ask_all() -> list[tuple[bool, str]]:
        return await asyncio.gather(*(_ask(*device) for device in config.devices.items()))

    answers = asyncio.run(ask_all())
    console = open_console()
    for name, (answered, line) in zip(config.devices, answers, strict=True):
        mark = text("ok    ", "green") if answered else text("FAILED", "red")
        console.print(mark, text(f"{name} ({config.devices[name].port}): {line}"), soft_wrap=True)
    if failed := not all(answered for answered, _ in answers):
        print(
            "Check each devices.NAME.port, and that the device or `gaugecell simulate` is on.\n"
            "Stop `gaugecell run` first, since most devices take one client."
        )
    return not failed


async def _ask(name: str, settings: DeviceSettings) -> tuple[bool, str]:
    device = get_driver(settings.driver)(name, settings)
    try:
        await device.connect()
        return True, await device.describe()
    except DeviceError as error:
        return False, error.reason
    finally:
        await device.close()


def _describe(step: Step) -> str:
    match step:
        case Move():
            return f"move to {_at(step.point)}"
        case Probe():
            return f"touch   {_at(step.point)} from {_at(step.normal)}"
        case CircleScan():
            return f"scan    {step.sweep:g}° about {_at(step.center)} from {_at(step.start)}"
        case LineScan():
            return f"scan    from {_at(step.start)} to {_at(step.end)}"


def _at(point: Point | tuple[float, ...]) -> str:
    return f"({', '.join(f'{part:z.3f}' for part in point)})"

"""The soak in its short form, and that it fails when a guard is taken out."""

import os
import subprocess
import sys

import pytest

from soak.audit import check_growth
from soak.rig import Findings
from support.needs import ROOT, program


def soak(arguments, tmp_path):
    program("mosquitto")
    path = os.pathsep.join([str(ROOT / "tests"), *filter(None, [os.environ.get("PYTHONPATH")])])
    run = subprocess.run(
        [sys.executable, "-m", "soak", "--minutes", "1.5", *arguments.split()],
        env=os.environ | {"PYTHONPATH": path, "TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        text=True,
    )
    print(run.stdout)
    return run.returncode, run.stdout


def test_a_short_soak_passes(tmp_path):
    faults = "daemon/* broker/freeze-and-kill disk/* command/repeated cmm/collision gauge/frozen"
    status, output = soak(f"--parts 30 --faults 7 --seed 3 --only {faults}", tmp_path)
    assert (status, "The soak passed" in output) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "finding"),
    [
        (
            "stuck-reading --only gauge/frozen --plans roller --parts 4 --faults 3 --seed 21",
            "false pass",
        ),
        ("outbox --only broker/freeze-and-kill --plans bush --parts 20 --faults 10", "lost result"),
        (
            "command-ids --only command/repeated --plans bush --parts 20 --faults 10",
            "surprise move",
        ),
    ],
)
def test_it_fails_without_a_guard(tmp_path, arguments, finding):
    status, output = soak(f"--without {arguments}", tmp_path)
    assert (status, f"FAILED, {finding}" in output) == (1, True)


@pytest.mark.parametrize("leaking", ["memory", "tasks", "threads", "descriptors"])
def test_a_slow_leak_is_growth_and_work_in_hand_is_not(leaking):
    names, findings = ["memory", "tasks", "threads", "descriptors"], Findings()
    samples = [
        {name: 50 + busy + leaked * (name == leaking) for name in names}
        for busy, leaked in zip([9, 0, 0, 9, 0, 9], [0, 0, 0, 5, 5, 5], strict=True)
    ]
    check_growth(findings, samples)
    assert [(kind, detail.split()[0]) for kind, detail in findings] == [("growth", leaking)]

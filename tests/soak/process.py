"""The daemon as a process: started, signalled, denied its disk and weighed."""

import asyncio
import resource
import signal
import sys
from pathlib import Path

from support.cell import GAUGECELL


class DaemonProcess:
    def __init__(self, config_file, log_file, findings, without=None):
        self.starts = 0
        self._command = [GAUGECELL, "run", "--config", config_file]
        if without:
            self._command[:1] = [
                sys.executable,
                "-P",
                Path(__file__).with_name("guards.py"),
                without,
            ]
        self._log_file = log_file
        self._findings = findings
        self._largest_file = resource.RLIM_INFINITY
        self._process = self._logging = None
        self._signalled = False

    async def start(self):
        self.starts += 1
        self._signalled = False
        # Through a pipe, as to journald: the limit on files would strike a log file too.
        self._process = await asyncio.create_subprocess_exec(
            *self._command, stderr=asyncio.subprocess.PIPE
        )
        self.limit_files(self._largest_file)
        self._logging = asyncio.create_task(self._keep_log(self._process))

    async def end(self, how):
        """Send a signal, and give the exit status, or None if it had to be killed after all."""
        self._signalled = True
        if self._process.returncode is None:
            self._process.send_signal(how)
        done, _ = await asyncio.wait([self._logging], timeout=30)
        if not done:
            await self.end(signal.SIGKILL)
        return self._process.returncode if done else None

    def limit_files(self, size=resource.RLIM_INFINITY):
        """Make each write beyond this offset fail, in this process and those that follow it."""
        self._largest_file = size
        if not self._signalled:
            resource.prlimit(
                self._process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY)
            )

    def usage(self):
        folder = Path(f"/proc/{self._process.pid}")
        status = dict(line.split(":", 1) for line in (folder / "status").read_text().splitlines())
        return {
            "memory": int(status["VmRSS"].split()[0]) / 1024,
            "threads": int(status["Threads"]),
            "descriptors": len(list((folder / "fd").iterdir())),
        }

    async def _keep_log(self, process):
        with self._log_file.open("ab", buffering=0) as log:
            async for line in process.stderr:
                log.write(line)
                if b"Traceback" in line:
                    self._findings.add("crash", "the daemon logged a traceback")
        await process.wait()
        if not self._signalled:
            self._findings.add("crash", f"the daemon ended by itself, with {process.returncode}")

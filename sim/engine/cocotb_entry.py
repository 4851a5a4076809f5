"""The cocotb test that `sim.engine.simulator` starts: it runs whichever story was asked for."""

import os
import pickle
import signal
from pathlib import Path
from typing import Any

import cocotb

from sim.engine.stories import OUTCOME_FILE, REQUEST_FILE, pack_outcome


@cocotb.test()
async def requested_story(dut: Any) -> None:
    # Ctrl-C is for the command to report. Until here it was blocked, or Python would have done so.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    exchange = Path(os.environ["SAFE_OUTPUT_EXCHANGE"])
    story, arguments = pickle.loads((exchange / REQUEST_FILE).read_bytes())
    outcome = await pack_outcome(story.load()(dut, *arguments))
    (exchange / OUTCOME_FILE).write_bytes(outcome)

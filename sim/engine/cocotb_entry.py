"""The cocotb test that `sim.engine.simulator` starts: it runs each story that is asked for.

Python takes a second to start and to import, so the simulator stays at time 0, and each story
gets a fresh copy of it. A line on standard input names the folder that holds a request.
"""

import gc
import os
import pickle
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import cocotb

from sim.engine.stories import OUTCOME_FILE, READY, REQUEST_FILE, pack_outcome


@cocotb.test()
async def requested_story(dut: Any) -> None:
    # Ctrl-C is for the command to report. Until here it was blocked, or Python would have done so.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    gc.disable()  # this process only imports, which leaves no garbage
    for line in sys.stdin.buffer:
        exchange = Path(os.fsdecode(line[:-1]))
        story, arguments, folder, traced = pickle.loads((exchange / REQUEST_FILE).read_bytes())
        gc.freeze()  # or each copy's first collection would touch, and so copy, every page
        if traced or os.fork() == 0:
            gc.enable()
            os.chdir(folder)
            outcome = await pack_outcome(story.load()(dut, *arguments))
            (exchange / OUTCOME_FILE).write_bytes(outcome)
            if traced:
                return  # the simulator closes its trace as it ends
            break
        os.wait()
        with suppress(BrokenPipeError):  # whoever asked has been killed
            os.write(1, b"\n" + READY)
    os._exit(0)

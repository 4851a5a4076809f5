"""A firmware image in Unicorn, on the board of firmware/example/board.h."""

import io

import cocotb
import unicorn
from elftools.elf.elffile import ELFFile
from unicorn import arm_const, ppc_const

from sim.engine.clock import MS, US, now, wait

SLICE, INSTRUCTIONS_PER_SLICE = 250 * US, 2000  # 8 million a second
FLASH, RAM, REGISTERS = 0, 0x2000_0000, 0x4000_0000
POWERPC_RESET = 0x100
UART_DATA, UART_FLAGS, MILLISECONDS, INPUTS, LAMPS, FAULT_DISPLAY = range(0, 24, 4)
REQUEST, ACKNOWLEDGE = 1, 2
RUNNING, ENERGISED, LATCHED, NO_ANSWER, ISOLATED = 1, 2, 4, 8, 16


class Processor:
    """It runs from reset, a slice at a time, and stands still while `hung`."""

    def __init__(self, image, line):
        self.inputs, self.hung = 0, False
        self._line, self._written = line, {LAMPS: 0, FAULT_DISPLAY: 0}
        elf = ELFFile(io.BytesIO(image))
        self._thumb = elf["e_machine"] == "EM_ARM"
        if self._thumb:
            cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
            cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
        else:
            cpu = unicorn.Uc(
                unicorn.UC_ARCH_PPC, unicorn.UC_MODE_PPC32 | unicorn.UC_MODE_BIG_ENDIAN
            )
        cpu.mem_map(FLASH, 0x10000, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        cpu.mem_map(RAM, 0x4000)
        cpu.mem_write(RAM, b"\xa5" * 0x4000)
        cpu.mmio_map(REGISTERS, 0x1000, self._read, None, self._write, None)
        for segment in elf.iter_segments("PT_LOAD"):
            cpu.mem_write(segment["p_paddr"], segment.data())

        self._cpu, self._next = cpu, FLASH + POWERPC_RESET
        if self._thumb:
            stack, self._next = (int.from_bytes(cpu.mem_read(at, 4), "little") for at in (0, 4))
            cpu.reg_write(arm_const.UC_ARM_REG_SP, stack)
        cocotb.start_soon(self._run())

    @property
    def lamps(self):
        return self._written[LAMPS]

    @property
    def fault(self):
        """The cause, its output, and the channel that found it."""
        cause, output, channel = self._written[FAULT_DISPLAY].to_bytes(3, "little")
        return cause, output, chr(channel)

    async def _run(self):
        counter = arm_const.UC_ARM_REG_PC if self._thumb else ppc_const.UC_PPC_REG_PC
        while True:
            await wait(SLICE)
            if not self.hung:
                self._cpu.emu_start(self._next, RAM, count=INSTRUCTIONS_PER_SLICE)
                self._next = self._cpu.reg_read(counter) | self._thumb

    def _read(self, cpu, offset, size, _):
        if offset == UART_DATA:
            return self._line.sink.read_nowait(1)[0]
        if offset == UART_FLAGS:
            return bool(self._line.sink.count()) | (self._line.source.count() < 4) << 1
        return {MILLISECONDS: now() // MS, INPUTS: self.inputs}[offset]

    def _write(self, cpu, offset, size, value, _):
        if offset == UART_DATA:
            self._line.write(bytes([value]))
        else:
            self._written[offset] = value

"""`on_fault = "output"`: an isolated output stays off, even through an upset."""

from amaranth.hdl import Cat, Mux, Signal, Value

from hdl.config import Config
from hdl.states import Side
from sim.prove.inputs import AnyInputs
from sim.prove.model import Property, implies, override

# What an isolated output still waits for.
_NOTHING, _ACK_LOW, _ACK_HIGH, _CMD_LOW = range(4)


class Isolated(AnyInputs):
    name = "isolation"

    def __init__(self, config: Config, side: Side) -> None:
        super().__init__(config, side, redundant=True)
        it = self.add(
            "isolated-stays-off",
            "Once a channel that is testing or running isolates an output, that is not voted on"
            " until a reset, or until this channel's filtered `ack` has been low and then high, and"
            " after that its filtered `cmd` low (or `inherited` high). That holds even if one"
            " flip-flop of its isolation's code or of its vote is upset meanwhile, on any clock.",
        )
        held, awaited = zip(*(self._of_output(it, n) for n in range(config.outputs)), strict=True)
        it.claims["stays_off"] = Cat(held).all()

        channel, isolation = self._channel, self._channel.isolation
        freed = self.past(awaited[0] == _CMD_LOW, "awaited_cmd") & (awaited[0] == _NOTHING)
        it.cover = "a low `cmd` after an acknowledge frees an output", freed & channel.running

        code, vote = isolation.codes[0], channel.votes[0]
        broken = it.broken_design("an acknowledge alone frees the output", "stays_off")
        override(vote, broken & (awaited[0] == _CMD_LOW), sync=vote.code.eq(vote.code.shape().ON))
        broken = it.broken_design("the vote does not heed the isolation", "stays_off")
        override(channel, broken & (code != code.shape().SERVING), comb=vote.barred.eq(0))

    def _of_output(self, it: Property, output: int) -> tuple[Value, Value]:
        """Whether it is off if it must be, and what it waits for."""
        channel, m = self._channel, self.m
        latch, isolation, vote = channel.latch, channel.isolation, channel.votes[output]
        code, isolating = isolation.codes[output], isolation.isolating[output]

        could_isolate = self.past(latch.active & ~isolating, f"could_isolate_{output}")
        begins = could_isolate & isolating
        waiting_for = Signal(2, name=f"waiting_for_{output}")
        awaited = Mux(begins, _ACK_LOW, waiting_for)
        comes = Cat(0, ~latch.ack, latch.ack, ~vote.cmd | vote.duty.inherited)
        m.d.sync += waiting_for.eq(awaited + comes.bit_select(awaited, 1))

        upset_before = Signal(name=f"upset_before_{output}")
        registers = Cat(code, vote.code)
        chosen = self.any_value(f"upset_{output}", len(registers).bit_length())
        upset = (awaited != _NOTHING) & ~upset_before & (chosen < len(registers))
        m.d.sync += upset_before.eq((awaited != _NOTHING) & (upset_before | upset))
        flips = (1 << chosen)[: len(registers)]
        for block, register, flip in ((isolation, code, flips[:3]), (vote, vote.code, flips[3:])):
            bits = register.as_value()
            override(block, upset & flip.any(), sync=bits.eq(bits ^ flip))

        codes, votes, states = code.shape(), vote.code.shape(), latch.code.shape()
        stopped = latch.active | (latch.code == states.LATCHED)
        armed = vote.code.as_value().matches(votes.OFF, votes.ON, votes.DROPPED)
        on_trial, dropped = code == codes.ON_TRIAL, vote.code == votes.DROPPED
        it.lemmas[f"awaits_{output}"] = Cat(
            implies(awaited == _ACK_LOW, stopped & isolating & (code != codes.ACKNOWLEDGEABLE)),
            implies(
                awaited == _ACK_HIGH, isolating & (stopped | (latch.code == states.ACKNOWLEDGEABLE))
            ),
            implies((awaited != _NOTHING) & armed, isolating | on_trial & dropped),
        ).all()
        return implies((awaited != _NOTHING) & ~begins, ~channel.energised[output]), awaited

"""The C, the Python and the gateware give the same answers on valid and damaged frames."""

import random

import pytest

from firmware.framing import Decoder, encode
from hdl.host.messages import CRC, Address, ExtendedReply, Kind, Reply, Request
from sim.engine.clock import US, wait
from tests.support.firmware.library import as_numbers, c_library
from tests.support.talk import UNIT, run_on_ports


def random_message(message, rng):
    """A reply is as often an extended one."""
    if message is Reply:
        message = rng.choice([Reply, ExtendedReply])

    def value(field):
        if field.name == "version":
            return 1 if message is Reply else 2
        if field.type is not int:
            return rng.choice(list(field.type))
        return rng.choice([0, 256**field.size - 1, *[rng.getrandbits(8 * field.size)] * 4])

    return message(**{name: value(field) for name, field in message.fields().items()})


def damage(frame, rng):
    frame, place = bytearray(frame), rng.randrange(len(frame))
    match rng.randrange(7):
        case 0:
            frame[place] ^= 1 << rng.randrange(8)
        case 1:
            for bit in rng.sample(range(8 * len(frame)), rng.randint(2, 5)):
                frame[bit // 8] ^= 1 << bit % 8
        case 2:
            del frame[place]
        case 3:
            frame.insert(place, rng.randrange(256))
        case 4:
            del frame[place:]
        case 5:
            frame[place - 1], frame[place] = frame[place], frame[place - 1]
        case 6:
            frame[place:] = rng.randbytes(rng.randrange(70))
    return bytes(frame)


def stream_of(message, frames, seed):
    """Characters, and where each frame that was left intact ends."""
    rng, stream, intact = random.Random(seed), b"", []
    for _ in range(frames):
        body = bytearray(random_message(message, rng).pack())
        if message is Request and rng.random() < 0.8:
            body[:2] = UNIT, Address.A.value
        if rng.random() < 0.3:
            stream += encode(body)
            intact.append([len(stream) - 1, body.hex()])
        else:
            stream += damage(encode(body), rng)
    return stream, intact


def in_python(message, stream):
    decoder = Decoder(message)
    found = [
        [index, body.hex()]
        for index in range(len(stream))
        for body in decoder.feed(stream[index : index + 1])
    ]
    return [found, decoder.damaged]


def test_a_frame_is_as_the_protocol_page_says():
    request = Request(1, Address.A, Kind.COMMAND, sequence=7, token=0x12345678, argument=1)
    body = bytes.fromhex("01 41 04 07 78563412 0100")
    assert request.pack() == body and Request.unpack(body) == request
    assert CRC(data_width=8).compute(b"123456789") == 0xCBF43926
    whole = body + CRC(data_width=8).compute(body).to_bytes(4, "little")
    bits = "".join(f"{byte:08b}"[::-1] for byte in whole)
    sent = [f"{character:08b}"[::-1] for character in encode(body)]
    assert "".join(character[1:] for character in sent) == bits
    assert "".join(character[0] for character in sent) == "1" + "0" * 15


@pytest.mark.parametrize("message", [Request, Reply])
def test_every_flipped_bit_is_noticed(message):
    frame = encode(random_message(message, random.Random(0)).pack())
    for bit in range(8 * len(frame)):
        flipped = (int.from_bytes(frame) ^ 1 << bit).to_bytes(len(frame))
        assert Decoder(message).feed(flipped + frame) == Decoder(message).feed(frame) != []


@pytest.mark.parametrize("message", [Request, Reply])
def test_c_and_python_find_the_same_frames(message):
    with c_library() as c:
        for seed in range(3):
            stream, intact = stream_of(message, 1000, seed)
            found, damaged = in_python(message, stream)
            assert c("decode", message.size(), data=stream) == [found, damaged], seed
            assert all(frame in found for frame in intact) and damaged > 500


def test_c_and_python_agree_on_every_field():
    rng = random.Random(1)
    with c_library() as c:
        for _ in range(300):
            request, reply = random_message(Request, rng), random_message(Reply, rng)
            assert c("encode", *as_numbers(request).values()) == encode(request.pack()).hex()
            assert as_numbers(reply).items() <= c("unpack", data=reply.pack()).items()
            assert Reply.form_of(reply.pack()).unpack(reply.pack()) == reply


async def answers_of_the_gateware(ports, stream):
    """Each reply, and the character that it followed."""
    line, replies = ports.host.line, []
    for index, character in enumerate(stream):
        line.write(bytes([character]))
        await line.source.wait()
        await wait(25 * US)
        if line.sink.active:
            reply = await ports.host.listen()
            replies.append((index, reply))
    return replies


@pytest.mark.parametrize(
    ("seed", "frames"), [(0, 200), pytest.param(1, 1000, marks=pytest.mark.slow)]
)
def test_the_gateware_answers_the_frames_that_c_and_python_find(seed, frames):
    stream, _ = stream_of(Request, frames, seed)
    stream += encode(Request(UNIT, Address.A, Kind.STATUS, 0, 0, 0).pack())
    found, damaged = in_python(Request, stream)
    with c_library() as c:
        assert c("decode", Request.size(), data=stream) == [found, damaged]
    requests = [(index, Request.unpack(bytes.fromhex(body))) for index, body in found]
    mine = [(i, each) for i, each in requests if (each.unit, each.channel) == (UNIT, Address.A)]
    assert frames / 6 < len(mine) < len(requests)

    replies = run_on_ports(answers_of_the_gateware, stream=stream)
    assert [(i, each.sequence) for i, each in replies] == [(i, each.sequence) for i, each in mine]
    orders = sum(each.kind in (Kind.COMMAND, Kind.ACKNOWLEDGE) for _, each in mine)
    assert replies[-1][1].port_errors == damaged + orders

"""An instance to copy, in Verilog and in VHDL. Each file compiles as it stands."""

from collections.abc import Iterable
from textwrap import indent

from hdl.flow.export import Export, instance
from hdl.flow.package.text import origin
from hdl.flow.ports import Port, listing

# VHDL reserves `out`. The port keeps it as an extended identifier; its signal is renamed.
_VHDL_PORTS, _VHDL_SIGNALS = {"out": "\\out\\"}, {"out": "switch"}


def verilog_template(export: Export) -> str:
    def cells(port: Port) -> list[str]:
        return ["wire", port.bits, f"{port.name};"]

    name, nets = export.name, {port.name: port.name for port in export.ports}
    return (
        f"{origin('//')}"
        f"// Copy the inside of this module into yours, and drive every input of {name}.\n\n"
        f"module {name}_template;\n"
        f"{_block(listing(export.ports, cells, comma=''), 1)}\n\n"
        f"{_block([instance(name, f'u_{name}', nets)], 1)}\n"
        "endmodule\n"
    )


def vhdl_template(export: Export) -> str:
    name, ports = export.name, export.ports
    formal = {port: _VHDL_PORTS.get(port.name, port.name) for port in ports}
    signal = {port: _VHDL_SIGNALS.get(port.name, port.name) for port in ports}

    def cells(port: Port) -> list[str]:
        return [formal[port], ":", port.direction.removesuffix("put"), _vhdl_type(port)]

    width = max(map(len, [*formal.values(), *signal.values()]))
    signals = (f"signal {signal[port]:{width}} : {_vhdl_type(port)};" for port in ports)
    wired = ",\n".join(f"{formal[port]:{width}} => {signal[port]}" for port in ports)
    reserved = "-- VHDL reserves the word `out`, so that port is written \\out\\.\n"
    return (
        f"{origin('--')}"
        "-- Copy the inside of this architecture into yours, and drive every input.\n"
        f"-- Add {name}.v to the project: your tool binds the component to it by name.\n"
        f"{reserved * any(port.name in _VHDL_PORTS for port in ports)}\n"
        "library ieee;\nuse ieee.std_logic_1164.all;\n\n"
        f"entity {name}_template is\nend entity;\n\n"
        f"architecture template of {name}_template is\n"
        f"  component {name} is\n    port (\n"
        f"{_block(listing(ports, cells, comma=';', remark='--'), 3)}\n"
        "    );\n  end component;\n\n"
        f"{_block(signals, 1)}\n"
        f"begin\n  u_{name} : {name}\n    port map (\n{_block([wired], 3)}\n    );\n"
        "end architecture;\n"
    )


def _vhdl_type(port: Port) -> str:
    return f"std_logic_vector({port.width - 1} downto 0)" if port.bits else "std_logic"


def _block(lines: Iterable[str], depth: int) -> str:
    return indent("\n".join(lines), "  " * depth)

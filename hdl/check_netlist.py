"""Check that synthesis kept the channels apart and their sparse codes whole, in your own design."""

from collections.abc import Sequence
from pathlib import Path

from hdl.flow.instances import check_instances
from hdl.support import cli


def main(argv: Sequence[str] | None = None) -> int:
    parser = cli.Parser("hdl.check_netlist", __doc__)
    design = parser.add_argument_group("your design")
    design.add_argument("netlist", metavar="FILE", type=Path, help="from Yosys's write_json")
    design.add_argument("--top", metavar="NAME", help="by default the one that the file marks")
    args = parser.parse_args(argv)
    print("\n".join([*check_instances(args.netlist, args.top), "PASS"]))
    return 0


if __name__ == "__main__":
    cli.run(main)

from hdl.support.tables import columns, markdown_table


def test_columns_are_as_wide_as_their_widest_cell_and_no_line_ends_in_blanks():
    assert columns([("", "measured", ""), ("Period", "1 ms", "ok")]).splitlines() == [
        "        measured",
        "Period  1 ms      ok",
    ]


def test_markdown_has_the_keys_for_a_heading():
    entries = [{"signal": "a_out0", "fpga_pin": "4"}, {"signal": "a_alive", "fpga_pin": "47"}]
    assert markdown_table(entries).splitlines() == [
        "| signal  | FPGA pin |",
        "| ------- | -------- |",
        "| a_out0  | 4        |",
        "| a_alive | 47       |",
    ]

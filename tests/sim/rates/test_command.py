"""`python -m sim.rates`, against the standard's table and sums done by hand."""

import json

import pytest

from hdl.support.errors import InputError
from sim.rates.__main__ import main
from tests.support.campaigns import CAMPAIGN, CLASSES, NETLIST, store

BETAS = ["--beta", "0.02", "--beta-d", "1%"]


def close(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.fixture
def rates(capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("lambda_d", "coverage", "pfh"),
    [("2.5e-7", "0.9", "5.1e-10"), ("5e-6", "90 %", "1.2e-08"), ("2.5e-5", "0", "5.8e-06")],
)
def test_it_matches_the_table_of_iec_61508(rates, lambda_d, coverage, pfh):
    assert f"{rates('--lambda-d', lambda_d, '--coverage', coverage, *BETAS)['pfh']:.1e}" == pfh


def test_every_setting_enters_the_formula(rates):
    flags = "--lambda-d 1e-5 --coverage 0.6 --beta 0.1 --beta-d 0.05 --proof-test 1000 --repair 1d"
    down_time = 0.4 * (500 + 24) + 0.6 * 24
    expected = 2 * (0.95 * 6e-6 + 0.9 * 4e-6) * 0.9 * 4e-6 * down_time + 0.1 * 4e-6
    assert rates(*flags.split())["pfh"] == close(expected)
    assert rates("--lambda-d", 0)["pfh"] == 0


def test_the_publications_mtbf_stands_beside_ours(rates, capsys):
    result = rates()
    single, duplicated = result["systems"]["2oo2"], result["systems"]["2x2oo2"]
    assert round(single["mtbf_h"]) == 5582
    assert single["availability"] == close(5582 / 5582.5, 1e-8)
    assert f"{duplicated['mtbf_h']:.1e}" == "3.1e+07"
    assert duplicated["pfh"] == 2 * single["pfh"]
    share = result["published"]["implied_unit_beta"]
    assert round(share, 4) == 0.0047

    # With that share the publication's own figures follow; it cuts its availability short.
    theirs = rates("--unit-beta", share)["systems"]["2x2oo2"]
    assert round(theirs["mtbf_h"]) == 1_136_850
    assert f"{100 * theirs['availability']:.9f}".startswith("99.99995")
    main([])
    text = capsys.readouterr().out
    assert all(words in text for words in ("5,582 h", "1,136,850 h", "0.47 %", "no safety integ"))


def test_parts_add_up_by_channel(rates, tmp_path):
    table = tmp_path / "parts.csv"
    table.write_text(
        "name,qty,fit,channel,coverage,dangerous,repair\n"
        "only in A,1,1000,A,,,\nonly in B,1,6000,b,,,\nin both,4,2000,,,,\n"
        "supply,1,5000,shared,99%,10%,4\n"
    )
    result = rates(table, "--coverage", 0.9, *BETAS)
    assert result["systems"]["2oo2"]["mtbf_h"] == close(50_000)
    assert result["repair_h"] == close(7)
    # B is the worse channel: half of its 10,000 FIT are dangerous.
    assert (result["lambda_dd"], result["lambda_du"]) == (close(4.5e-6), close(5e-7))
    assert result["terms"]["single_failure"] == close(5e-9)
    assert result["pfh"] == close(1.216e-8 + 5e-9, 1e-3)


def test_it_takes_coverage_and_reaction_time_from_the_campaigns(rates, tmp_path):
    store(tmp_path, campaign=CAMPAIGN, netlist=NETLIST)
    case = ["--lambda-d", "5e-6", *BETAS, "--campaign", tmp_path]
    result = rates(*case)
    assert result["settings"]["coverage"] == {"value": 0.99, "source": "netlist"}
    assert result["netlist_sha256"] == NETLIST["netlist_sha256"]
    assert result["terms"]["common_cause"] == close(1e-9)
    assert result["terms"]["during_reaction"] == close(2 * 0.99 * 4.95e-6 * 5e-6 * 0.072 / 3600)
    assert rates(*case, "--coverage", 0.9)["terms"]["common_cause"] == close(1e-8)

    store(tmp_path, netlist=NETLIST | {"classes": CLASSES | {"dangerous": 1, "latent": 9}})
    assert rates(*case)["terms"]["single_failure"] == close(2 * 5e-6 / 1000)


def test_retest_does_not_shorten_the_reaction_to_an_intermittent_fault(rates, tmp_path):
    store(
        tmp_path,
        campaign=CAMPAIGN | {"configuration": CAMPAIGN["configuration"] | {"retest": True}},
    )
    reaction = rates("--lambda-d", "5e-6", "--campaign", tmp_path)["settings"]["reaction"]
    assert reaction["value"] == close(200 * 0.018 / 3600)


def test_results_of_an_older_gateware_are_pointed_out(rates, tmp_path):
    store(tmp_path, campaign=CAMPAIGN | {"gateware": "older"})
    assert "another version" in rates("--campaign", tmp_path / "campaign.json")["notes"][-1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gateware": "older"}, "another version of the gateware"),
        ({"complete": False}, "only part of a campaign"),
        ({"summary": {"failed": 2}}, "2 of its injections failed"),
        ({"summary": None}, "not the results of"),
        ({"version": 2}, "version 1"),
    ],
)
def test_unsound_evidence_is_refused(tmp_path, change, message):
    store(tmp_path, campaign=CAMPAIGN | change, netlist=NETLIST)
    with pytest.raises(InputError, match=message):
        main(["--campaign", str(tmp_path)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--lambda-d 5e-6 --coverage 90", "--coverage: '90' is not a share"),
        ("--lambda-d inf", "--lambda-d: 'inf' is not a failure rate"),
        ("--lambda-d 5e-6 --repair 0", "--repair: '0' is not a time"),
        ("--lambda-d 5e-6 --dangerous 0.5", "needs a table of parts"),
        ("--lambda-d 5e-6 parts.csv", "not allowed with"),
        ("missing.csv", "missing.csv: cannot read it"),
        ("--campaign missing.json", "missing.json: cannot read it"),
    ],
)
def test_bad_flags_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        main(arguments.split())

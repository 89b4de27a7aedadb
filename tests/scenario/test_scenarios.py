import pytest

import anwser_abm as aw
from anwser_abm.scenario.commented import to_toml
from anwser_abm.scenario.toml import built_in

from ..systems import assert_same


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "s.toml").write_bytes(text.encode() if isinstance(text, str) else text)
        return aw.read_scenario(tmp_path / "s.toml")

    return read


def test_the_default_is_a_long_crisis_among_named_banks():
    crisis = aw.read_scenario().run()
    assert len(crisis.system.banks) == 30
    assert not any(character.isdigit() for character in "".join(crisis.system.banks))
    assert len(crisis.rounds) >= 5
    assert all(crisis.rounds)
    assert crisis.system.notes == []


def test_the_papers_two_banks():
    scenario = aw.read_scenario("paper-n2")
    system = scenario.build_system()
    for item, share in {"capital": 0.05, "interbank_assets": 0.1, "deposits": 0.85}.items():
        assert getattr(system, item) == pytest.approx(share * system.total_assets)
    assert sorted(system.holdings[:, 0] / system.external_assets) == pytest.approx([0.35, 0.65])
    assert (scenario.contagion.name, scenario.market.name) == ("shortfall", "laplace")


def test_a_scenario_and_python_agree_on_a_seed():
    crisis = aw.read_scenario("paper-n500").run()
    system = aw.generate_system(network={"concentration": 0.25}, rng=1)
    assert_same(crisis.system, system)
    assert aw.ContagionModel(system, rng=1).run().to_dict() == crisis.to_dict()


@pytest.mark.parametrize("name", built_in())
def test_what_we_write_we_read_back(read, name):
    changes = {"title": 'a "b"\n[c]', "shock": {"a.b c": 0.1 + 0.2}, "fail": ["é"]}
    scenario = aw.read_scenario(name).replace(changes)
    assert read(to_toml(scenario)) == scenario


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_notepad(read, encoding):
    assert read('title = "Société"\r\n'.encode(encoding)).title == "Société"


def test_a_change_drops_only_the_keys_that_it_supersedes():
    paper = aw.read_scenario("paper-n500")
    assert paper.replace({"network.kind": "ring"}).network._settings() == {"kind": "ring"}
    assert paper.replace({"network.kind": "random"}).network.concentration == 0.25
    assert paper.replace({"network": {"heterogeneity": 2}}).network.concentration is None
    both = paper.replace({"shock.bonds": 0.1}).replace({"shock.equities": 0.2})
    assert both.shock == {"bonds": 0.1, "equities": 0.2}
    assert both.replace({"shock": {"bonds": 0.3}}).shock == {"bonds": 0.3}
    assert paper == aw.read_scenario("paper-n500")


def test_a_key_of_another_kind_is_reported(read):
    with pytest.warns(aw.InputWarning, match="market.dof does not apply to 'laplace'"):
        assert read('[market]\ndistribution = "laplace"\ndof = 3').market.name == "laplace"


def test_tables_are_found_beside_the_scenario(read, tmp_path):
    (tmp_path / "b.csv").write_text("id,capital,external_assets\nA,1,10\n")
    scenario = read('[tables]\nbanks = "b.csv"\ncolumns = { bank = "id" }')
    assert scenario.build_system().banks == ("A",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 3\nnovelty = 1", "has version 3.*upgrade"),
        (
            "[system]\nbank = 5",
            "s.toml: There is no key 'system.bank'; did you mean 'system.banks'",
        ),
        ("[system]\ndegree = 5", "did you mean 'network.degree'"),
        ("[contagion]\nseed = 5", "did you mean 'seed', above the first section"),
        ("[netwrok]\ndegree = 5", "did you mean 'network'"),
        ("[market]\nzzz = 5", "choose market.distribution, market.tail_fall"),
        ("system = 5", "it is a section"),
        ("[network]\nkind = [1]", "no network kind"),
        ("[system]\nbanks = 2.5", "must be a whole number"),
        ("[system]\ncapital_ratio = nan", "must be a number"),
        ("[shock]\nbonds = true", "give a number"),
        ("[system]\ncapital_ratio = 0,07", "not valid TOML.*line 2"),
        ('[tables]\nloans = "l.csv"', "table of banks is missing"),
        ('[tables]\nbanks = "b.csv"\n[system]\nbanks = 5', "has nothing to generate"),
    ],
)
def test_mistakes_are_named(read, text, message):
    with pytest.raises(aw.InputError, match=message):
        read(text)
